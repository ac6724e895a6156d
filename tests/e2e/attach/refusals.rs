//! What `attach` refuses, before it has changed anything.

use std::net::TcpListener;

use nix::sys::signal::Signal::SIGTERM;
use testkit::{Test, test, wait_for};

use super::NEEDS;
use super::router::{FPM, MODULE, Router, STATIC_ROUTES, namespace};
use crate::support::{CommandOutput, Home};

pub fn tests() -> Vec<Test> {
    vec![
        test("attach::refuses_mistakes", NEEDS, mistakes),
        test("attach::names_the_line_that_frr_lacks", NEEDS, lines),
        test("attach::hears_the_legacy_module", NEEDS, || {
            let router = Router::with(
                None,
                "-M fpm",
                &format!("fpm connection ip 127.0.0.2 port 2700\n{STATIC_ROUTES}"),
            );
            let _attached = router.attach("eth1 eth2");
            router.await_switch(|| router.ping());
        }),
    ]
}

fn mistakes() {
    let (home, bare) = (Home::new(), namespace());
    bare.sh("ip link add eth1 type veth peer eth2");
    let said = bare.run(|| home.command(&["attach", "eth1"]).output().unwrap());
    CommandOutput::from(said).assert_fails(1, "no zebra runs in this network namespace");

    let router = Router::new();
    router.namespace.sh("ip tuntap add tun0 mode tun");
    router
        .home
        .write("ports.yaml", "ports: [{ interface: eth1, port: 1 }]");
    wait_for("the routes", || router.ping());
    let as_found = router.state();
    let _taken = router
        .namespace
        .run(|| TcpListener::bind("127.0.0.1:9620"))
        .unwrap();
    for (arguments, status, saying) in [
        (
            "eth1 eht2",
            2,
            "has no interface `eht2`; did you mean `eth2`?",
        ),
        (
            "eth1 lo",
            2,
            "cannot attach lo: it is not an Ethernet interface",
        ),
        (
            "tun0",
            2,
            "cannot attach tun0: it is not an Ethernet interface",
        ),
        ("eth1 eth1", 2, "it is named twice"),
        (
            "eth1 --fabric eth2",
            2,
            "`eth2` is not among the interfaces",
        ),
        ("eth1 --addon eco", 2, "`eco` is not one of echo"),
        ("eth1 --program absent", 2, "absent"),
        ("eth1 --mapping absent.yaml", 2, "give the program too"),
        ("eth1 --name ../x", 2, "cannot be a name"),
        ("eth1 --config ports.yaml", 2, "ports.yaml: remove `ports`"),
        ("eth1 --frr-vty /run", 1, "cannot ask zebra"),
        (
            "eth1 --metrics-listen 127.0.0.1:9620",
            1,
            "cannot serve metrics on 127.0.0.1:9620",
        ),
    ] {
        router
            .run(&format!("attach {arguments}"))
            .assert_fails(status, saying);
    }
    assert_eq!(router.state(), as_found);
    assert_eq!(router.home.run_dir().labs().unwrap(), [""; 0]);

    let attached = router.attach("eth1 eth2");
    router
        .run("attach eth2")
        .assert_fails(1, "has already attached eth1, eth2 as `router`");
    router.await_switch(|| router.ping());
    assert_eq!(attached.end(SIGTERM), Some(0));
}

/// Each message's own command is the cure.
fn lines() {
    let without_module = Router::with(None, "", "");
    without_module
        .run("attach eth1")
        .assert_fails(1, "Add `-M dplane_fpm_nl` to `zebra_options`");
    let with_namespaces = Router::with(None, &format!("{MODULE} -n"), FPM);
    with_namespaces
        .run("attach eth1")
        .assert_fails(1, "since it takes namespaces for VRFs");

    let router = Router::with(None, MODULE, STATIC_ROUTES);
    let cure = |saying: &str| {
        let refusal = router.run("attach eth1 eth2");
        refusal.assert_fails(1, saying);
        let command = refusal.stderr.lines().last().unwrap();
        CommandOutput::from(router.program("sh").args(["-c", command]).output().unwrap()).text();
    };
    cure("zebra has no FPM address");
    for setting in ["zebra nexthop proto only", "no zebra nexthop kernel enable"] {
        router.frr.vtysh(&[
            "configure",
            "no zebra nexthop proto only",
            "fpm use-next-hop-groups",
            setting,
        ]);
        cure(&format!(
            "since it has `{setting}`. Add the line `no fpm use-next-hop-groups`"
        ));
    }
    let taken = router
        .namespace
        .run(|| TcpListener::bind("127.0.0.1:2620"))
        .unwrap();
    router
        .run("attach eth1")
        .assert_fails(1, "127.0.0.1:2620, where the bridge cannot listen");
    drop(taken);
    let _attached = router.attach("eth1 eth2");
    router.await_switch(|| router.ping());
}
