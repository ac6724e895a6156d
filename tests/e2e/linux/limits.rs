//! The limits on exceptions, at the limit and past it.

use testkit::{Test, test, wait_for};

use super::{NEEDS, STAR, await_scopes, exceptions};
use crate::bridge::router::Router;
use crate::support::Lab;

pub fn tests() -> Vec<Test> {
    vec![
        test("linux::limits::scopes", NEEDS, scopes),
        test("linux::limits::own_addresses", NEEDS, own_addresses),
        test("linux::limits::routes", NEEDS, routes),
    ]
}

/// Runs `count` lines of `ip -batch`, each made from a different pair of an address's bytes.
fn batch(lab: &Lab, count: usize, line: impl Fn(String) -> String) {
    let lines = (0..count).map(|n| line(format!("{}.{}", n >> 8, n & 255)) + "\n");
    let file = lab.home.write("batch", lines.collect::<String>());
    Router::r1(lab).sh(&format!("ip -batch {file:?}"));
}

fn await_count(lab: &Lab, count: usize) -> Vec<(String, String)> {
    wait_for(&format!("{count} exceptions"), || match exceptions(lab) {
        found if found.len() == count => Ok(found),
        found => Err(found.len()),
    })
}

fn scopes() {
    let lab = Lab::up(STAR);
    let r1 = Router::r1(&lab);
    batch(&lab, 256, |n| {
        format!("rule add pref 9 iif eth1 to 10.9.{n} prohibit")
    });
    await_count(&lab, 256);
    assert_eq!(r1.settled().refused, 0);
    r1.sh("ip rule add pref 9 iif eth1 to 10.0.2.2 prohibit");
    await_scopes(&lab, "the 257th rule", &["IPv4 in eth1"]);
    assert!(
        lab.ping("h1", "10.0.2.2")
            .unwrap_err()
            .contains("Packet filtered")
    );

    // One rule is narrowed to 64 scopes, and a policy rule to 16 prefixes of its table.
    r1.sh("ip rule flush; ip rule add pref 32766 lookup main; ip rule add pref 9 lookup 9");
    batch(&lab, 16, |n| {
        format!("route add blackhole 10.9.{n} table 9")
    });
    await_count(&lab, 16);
    r1.sh("ip route add blackhole 10.8.0.0 table 9");
    await_scopes(&lab, "the 17th route", &["IPv4"]);
    let members: Vec<_> = (0..64).map(|n| format!("10.9.0.{}", 2 * n)).collect();
    r1.sh(&format!(
        "ip rule del pref 9; nft 'table ip t {{ set s {{ type ipv4_addr; elements = {{ {} }}; }}; \
         chain c {{ type filter hook forward priority 0; iif eth2 ip saddr @s drop; }}; }}'",
        members.join(", ")
    ));
    await_count(&lab, 64);
    r1.sh("nft add element ip t s '{ 10.8.0.0 }'");
    await_scopes(&lab, "the 65th member", &["IPv4 in eth2"]);
}

fn own_addresses() {
    // Three ports have an address and a broadcast address each, and there is the loopback.
    const AT_FIRST: usize = 7;
    let lab = Lab::up(STAR);
    let r1 = Router::r1(&lab);
    batch(&lab, 2048 - AT_FIRST, |n| {
        format!("address add 10.9.{n}/32 dev lo")
    });
    r1.sh("ip rule add pref 9 to 10.8.0.0/16 prohibit");
    await_scopes(&lab, "2,048 addresses", &["IPv4 to 10.8.0.0/16"]);
    r1.sh("ip rule del pref 9; ip address add 10.7.0.1/32 dev lo");
    let reasons = await_scopes(&lab, "one more", &["IPv4"]);
    assert_eq!(reasons, ["the router has more than 2048 IPv4 addresses"]);
}

fn routes() {
    let lab = Lab::up(STAR);
    let r1 = Router::r1(&lab);
    batch(&lab, 1000, |n| {
        format!("route add 10.9.{n} via 10.0.2.2 mtu 1400")
    });
    assert!(
        await_count(&lab, 1000)
            .iter()
            .all(|(_, reason)| reason.contains("MTU of 1400"))
    );
    r1.sh("ip route add 10.10.0.0 via 10.0.2.2 mtu 1400; ip route add 10.10.0.1 via 10.0.2.2 mtu 1400");
    wait_for("one line for the rest", || {
        let found = exceptions(&lab);
        let has_rest = found
            .iter()
            .any(|(_, reason)| reason.starts_with("2 further routes"));
        (found.len() == 1001 && has_rest)
            .then_some(())
            .ok_or(found.len())
    });

    // With this many multipath routes, everything is the kernel's until they have been rewritten.
    r1.sh("ip route flush root 10.8.0.0/14");
    batch(&lab, 3000, |n| {
        format!("route add 10.9.{n} nexthop via 10.0.2.2 nexthop via 10.0.3.2")
    });
    r1.await_entries(&[("10.9.11.183/32", "eth2 eth3")]);
    r1.sh("sysctl -w net.ipv4.fib_multipath_use_neigh=1");
    r1.await_entries(&[("10.9.11.183/32", "unsupported")]);
    await_scopes(&lab, "the rewriting", &["IPv4 on multipath routes"]);
    let log = std::fs::read_to_string(r1.node().log("bridge")).unwrap();
    assert!(log.contains("are being rewritten"), "{log}");
}
