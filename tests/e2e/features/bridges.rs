//! The kernel's bridge learns and forgets its stations as if it switched their frames itself.

use labfile::Target;
use testkit::{Test, wait_for};

use super::rows;
use crate::support::{Lab, on_both_targets};

const BRIDGED: &str = "
families: ipv4
nodes:
  r1:
    protocols: []
    startup:
      - ip link add br0 up type bridge ageing_time 400
      - for n in 1 2 3; do ip address flush eth$n; ip link set eth$n master br0; done
  h1: { kind: host, startup: [ip address add 10.9.0.1/24 dev eth1] }
  h2: { kind: host, startup: [ip link set eth1 address 02:cc:00:00:00:02, ip address add 10.9.0.2/24 dev eth1] }
  h3: { kind: host }
links: [[h1, r1], [r1, h2], [r1, h3]]
";
const MAC: &str = "02:cc:00:00:00:02";

pub fn tests() -> Vec<Test> {
    on_both_targets("features::stations_stay_move_and_expire", stations).into()
}

#[track_caller]
fn await_station(lab: &Lab, port: Option<&str>) {
    wait_for(&format!("the station to be behind {port:?}"), || {
        crate::linux::settled(lab);
        let rows = rows(lab, "macs");
        let found = rows.iter().find(|row| row["mac"] == MAC);
        (found.and_then(|row| row["port"].as_str()) == port)
            .then_some(())
            .ok_or(format!("{rows:?}"))
    });
}

fn stations(target: Target) {
    let lab = Lab::started_on(target, BRIDGED);
    // With a fixed entry nobody sends ARP, which the kernel would learn from.
    lab.sh(
        "h1",
        &format!("ip neighbor replace 10.9.0.2 lladdr {MAC} dev eth1"),
    )
    .text();
    wait_for("a path", || lab.ping("h1", "10.9.0.2"));
    await_station(&lab, Some("eth2"));

    let watch = "timeout 7 bridge monitor fdb; true";
    let changes = std::thread::scope(|scope| {
        let changes = scope.spawn(|| lab.sh("r1", watch).text());
        lab.sh("h1", "ping -c 35 -i 0.2 10.9.0.2").text();
        changes.join().unwrap()
    });
    assert!(!changes.contains(&format!("Deleted {MAC}")), "{changes}");

    lab.sh("h2", "ip link set eth1 down").text();
    let take_over = format!("ip link set eth1 address {MAC}; ip address add 10.9.0.2/24 dev eth1");
    lab.sh("h3", &take_over).text();
    wait_for("the new path", || lab.ping("h3", "10.9.0.1"));
    await_station(&lab, Some("eth3"));
    await_station(&lab, None);
}
