//! `save` writes a lab that comes back the same, and `down` loses nothing that was written.

use std::fs;
use std::path::Path;

use serde_json::json;
use testkit::{Test, test};

use super::LINE;
use crate::support::{Home, LAB, Lab};

pub fn tests() -> Vec<Test> {
    vec![
        test(
            "apply::a_saved_lab_has_what_was_changed_by_hand",
            LAB,
            by_hand,
        ),
        test(
            "apply::down_keeps_what_was_written_and_not_saved",
            LAB,
            written,
        ),
        test(
            "apply::every_example_is_written_back_as_the_same_lab",
            &[],
            examples,
        ),
    ]
}

fn by_hand() {
    let yaml = LINE.replace(
        "h1: { kind: host }",
        "h1: { kind: host, startup: ip address add 198.18.9.9/32 dev eth1 }",
    );
    let lab = Lab::up(&format!("families: ipv4{yaml}"));
    lab.configure(
        "r1",
        &[
            "ip route 192.0.2.0/24 blackhole",
            "interface eth1",
            "ipv6 address 2001:db8::1/64",
        ],
    );
    lab.sh("h2", "ip address add 198.18.0.2/24 dev eth1").text();
    lab.verb(
        "link",
        &[
            "r1",
            "r2",
            "set",
            "--delay",
            "3ms",
            "--loss",
            "0.1%",
            "--one-way",
        ],
    )
    .text();
    lab.verb("save", &["saved"]).text();
    lab.verb("save", &["saved"]).assert_fails(2, "give --force");
    lab.verb("save", &["saved", "--force"]).text();

    let again = lab
        .home
        .run(&["up", "saved/lab.yaml", "--name", "again", "--json"])
        .json();
    assert_eq!(
        again["links"],
        lab.verb("status", &["--json"]).json()["links"]
    );
    for (node, script) in [
        ("r1", "vtysh -c 'show running-config'"),
        ("r1", ""),
        ("h1", ""),
        ("h2", ""),
    ] {
        let script = format!("ip -o address | tr -s ' ' | cut -d' ' -f2,4 | sort; {script}");
        let [first, second] = ["lab", "again"].map(|name| {
            lab.home
                .run(&["exec", name, node, "--", "sh", "-c", &script])
                .text()
        });
        assert_eq!(first, second, "{node}");
    }

    // The saved files can be edited and applied to the lab that they came from.
    let (pids, file) = (lab.pids(), lab.home.path().join("saved/r1/frr.conf"));
    fs::write(
        &file,
        fs::read_to_string(&file)
            .unwrap()
            .replace("192.0.2.0/24", "192.0.2.0/25"),
    )
    .unwrap();
    let changes = lab.verb("apply", &["saved/lab.yaml", "--json"]).json()["changes"].clone();
    let of_frr = changes
        .as_array()
        .unwrap()
        .iter()
        .filter(|it| it["action"] == "configure");
    let commands = "no ip route 192.0.2.0/24 blackhole\nip route 192.0.2.0/25 blackhole";
    assert_eq!(
        Vec::from_iter(of_frr),
        [&json!({ "action": "configure", "subject": "r1", "detail": commands })]
    );
    assert_eq!(lab.pids(), pids);
}

fn written() {
    let lab = Lab::up(LINE);
    lab.configure(
        "r1",
        &["ip route 192.0.2.0/25 blackhole", "do write memory"],
    );
    lab.verb("save", &["saved"]).text();
    lab.configure(
        "r2",
        &["ip route 192.0.2.128/25 blackhole", "do write memory"],
    );
    let said = lab.verb("down", &[]).stderr;
    let copy = said.trim().strip_prefix("warning: the configuration of r2 was written, but not saved with `supernode save`; a copy is in ");
    let copy = Path::new(copy.unwrap_or_else(|| panic!("{said}")));
    assert!(
        fs::read_to_string(copy.join("r2/frr.conf"))
            .unwrap()
            .contains("192.0.2.128/25")
    );
    fs::remove_dir_all(copy).unwrap();
}

fn examples() {
    let (registry, root) = (addons::registry(), Path::new(env!("CARGO_MANIFEST_DIR")));
    let files = ["topologies", "topologies/p4", "topologies/imports"]
        .into_iter()
        .flat_map(|it| fs::read_dir(root.join(it)).unwrap());
    for file in files
        .map(|it| it.unwrap().path())
        .filter(|it| it.extension().is_some_and(|it| it == "yaml" || it == "yml"))
    {
        let (plan, home) = (labfile::load(&file, &registry).unwrap().plan, Home::new());
        labfile::write_new(
            home.path(),
            &labfile::export::lab(&plan, &registry).unwrap(),
        )
        .unwrap();
        let again = labfile::load(&home.path().join("lab.yaml"), &registry)
            .unwrap_or_else(|error| panic!("{}: {error}", file.display()))
            .plan;
        assert_eq!(again.links, plan.links, "{}", file.display());
        for (mut node, original) in again.nodes.into_iter().zip(&plan.nodes) {
            // A whole configuration has its own id, and says less of what to wait for.
            for (router, original) in node.router.iter_mut().zip(&original.router) {
                (router.converged, router.id) = (original.converged.clone(), original.id);
            }
            node.setup.vrf_routes.clone_from(&original.setup.vrf_routes);
            (node.origin.has_lines, node.origin.is_whole_file) =
                (original.origin.has_lines, original.origin.is_whole_file);
            assert_eq!(&node, original, "{}", file.display());
        }
    }
}
