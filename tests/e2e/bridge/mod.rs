//! The bridge between real zebra and a real switch, judged by the packets that arrive.

mod exact;
pub mod flows;
mod fork;
mod hitless;
mod neighbors;
mod objects;
mod offload;
mod overflow;
mod reroute;
pub mod router;

use labfile::Target;
use testkit::{Need, Test, test};

use crate::mappings::Shape;
use crate::support::{LAB, on_both_targets};
use router::Frr;

const FPM_FORMS: [&str; 3] = ["objects", "inline", "legacy"];

pub fn tests() -> Vec<Test> {
    let mut tests = Vec::new();
    for frr in Frr::ALL {
        let needs = frr.needs();
        for form in FPM_FORMS {
            let name = format!("bridge::exact_and_hitless::{frr}::{form}");
            tests.push(test(name, &needs, move || {
                exact_and_hitless(Target::Embedded, frr, form)
            }));
        }
        for protocol in ["ospf", "isis"] {
            tests.push(test(
                format!("bridge::reroute_in_{protocol}::{frr}"),
                &needs,
                move || reroute::in_an_igp(protocol, Target::Embedded, frr),
            ));
        }
        tests.push(test(
            format!("bridge::reroute_at_a_border::{frr}"),
            &needs,
            move || reroute::at_a_border(frr),
        ));
    }
    let bmv2 = &[Need::Root, Need::Frr, Need::BMV2];
    tests.extend([
        test("bridge::exact_and_hitless::bmv2", bmv2, || {
            exact_and_hitless(Target::Bmv2, Frr::Installed, "objects")
        }),
        test("bridge::reroute_in_ospf::bmv2", bmv2, || {
            reroute::in_an_igp("ospf", Target::Bmv2, Frr::Installed)
        }),
        test(
            "bridge::zebra_comes_and_goes",
            LAB,
            hitless::zebra_comes_and_goes,
        ),
        test(
            "bridge::neighbors_stay_resolved",
            LAB,
            neighbors::stay_resolved,
        ),
        test(
            "bridge::neighbors_keep_what_the_user_set",
            LAB,
            neighbors::keep_what_the_user_set,
        ),
        test("bridge::objects_never_come::base", LAB, || {
            objects::never_come("")
        }),
        test("bridge::objects_never_come::mapping", LAB, || {
            objects::never_come(&format!("{},", Shape::own("slots").settings()))
        }),
        test(
            "bridge::offload_gates_bgp",
            &offload::FRR.needs(),
            offload::gates_bgp,
        ),
    ]);
    tests.extend(on_both_targets(
        "bridge::switch_stalls_and_restarts",
        hitless::switch_stalls_and_restarts,
    ));
    tests.extend(on_both_targets("bridge::full_table", overflow::full_table));
    tests
}

fn exact_and_hitless(target: Target, frr: Frr, form: &str) {
    let lab = exact::lab(target, frr, form);
    exact::routes_of_every_kind(&lab, frr);
    exact::routes_for_the_kernel(&lab);
    hitless::changes_lose_nothing(&lab);
    hitless::bridge_restarts(&lab);
    exact::dead_members_are_pruned(&lab);
    lab.verb("verify", &["--within", "30s"]).text();
    // Last, as the legacy module of 10.x leaves a route with the kernel after this.
    exact::other_tables(&lab);
}
