//! A socket filter for the announcements of routes.

use fib::namespace::routes::{FRR_METRIC, MAIN_TABLE};
use socket2::SockFilter;

/// Drops the announcements of most routes that are FRR's. Without it, each of
/// zebra's million routes would wake us a second time.
pub fn without_routes_of_frr() -> [SockFilter; 17] {
    use libc::{
        BPF_ABS, BPF_B, BPF_H, BPF_IMM, BPF_IND, BPF_JEQ, BPF_JGE, BPF_JGT, BPF_JMP, BPF_LD,
        BPF_LDX, BPF_MISC, BPF_RET, BPF_TAX, BPF_W, SKF_AD_NLATTR, SKF_AD_OFF,
    };
    const TYPE_AT: u32 = 4;
    const TABLE_AT: u32 = 16 + 4;
    const PROTOCOL_AT: u32 = 16 + 5;
    const ATTRIBUTES_AT: u32 = 16 + 12;
    let run = |code: u32, value| SockFilter::new(code as u16, 0, 0, value);
    let skip = |test, value, yes, no| SockFilter::new((BPF_JMP | test) as u16, yes, no, value);
    [
        run(BPF_LD | BPF_H | BPF_ABS, TYPE_AT),
        skip(BPF_JEQ, libc::RTM_NEWROUTE.to_be().into(), 1, 0),
        skip(BPF_JEQ, libc::RTM_DELROUTE.to_be().into(), 0, 13),
        run(BPF_LD | BPF_B | BPF_ABS, TABLE_AT),
        skip(BPF_JEQ, MAIN_TABLE, 0, 11),
        run(BPF_LD | BPF_B | BPF_ABS, PROTOCOL_AT),
        skip(BPF_JGE, 186, 0, 9),
        skip(BPF_JGT, 198, 8, 0),
        // These three find the metric's attribute, or give 0.
        run(BPF_LD | BPF_IMM, ATTRIBUTES_AT),
        run(BPF_LDX | BPF_IMM, libc::RTA_PRIORITY.into()),
        run(
            BPF_LD | BPF_W | BPF_ABS,
            (SKF_AD_OFF + SKF_AD_NLATTR) as u32,
        ),
        skip(BPF_JEQ, 0, 4, 0),
        run(BPF_MISC | BPF_TAX, 0),
        run(BPF_LD | BPF_W | BPF_IND, 4),
        skip(BPF_JEQ, FRR_METRIC.to_be(), 0, 1),
        run(BPF_RET, 0),
        run(BPF_RET, u32::MAX),
    ]
}
