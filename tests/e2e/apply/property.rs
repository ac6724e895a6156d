//! `apply` from one random lab to another ends where `up` does, both of the plan and of what `save` writes.

use std::collections::BTreeMap;
use std::env;

use frr::Config;
use ipnet::IpNet;
use netns::UpOptions;
use rand::SeedableRng;
use rand::rngs::StdRng;
use rand::seq::IndexedRandom;
use serde_json::{Value, json};
use testkit::{Test, test, wait_for};

use crate::support::{CommandOutput, LAB, Lab, RandomLab, Routing, SUPERNODE, setting};

const ROUTINGS: [Routing; 5] = [
    Routing::Ospf,
    Routing::Isis,
    Routing::Static,
    Routing::Bgp,
    Routing::TwoAs,
];

pub fn tests() -> Vec<Test> {
    let first = setting("SUPERNODE_SEED", 1);
    let seeds = first..first + setting("SUPERNODE_APPLIES", 3);
    seeds
        .map(|seed| {
            test(
                format!("apply::ends_where_up_does::seed_{seed}"),
                LAB,
                move || ends_where_up_does(seed),
            )
        })
        .collect()
}

fn ends_where_up_does(seed: u64) {
    let random = &mut StdRng::seed_from_u64(seed);
    let mut file = RandomLab::new(4, *ROUTINGS.choose(random).unwrap());
    // Where other versions of FRR are at hand, the seeds take turns with them.
    let roots = env::var_os("SUPERNODE_FRR_ROOTS").unwrap_or_default();
    let mut settings = Vec::from_iter(
        env::split_paths(&roots)
            .filter(|it| it.exists())
            .map(|it| format!("frr_root: {it:?},")),
    );
    settings.push(String::new());
    file.defaults = settings.swap_remove(seed as usize / 2 % settings.len());
    (0..8).for_each(|_| file.change(random));
    let first = file.yaml(random);
    // Every other seed changes the protocols too.
    if seed.is_multiple_of(2) {
        file.routing = *ROUTINGS.choose(random).unwrap();
    }
    (0..10).for_each(|_| file.change(random));
    let second = file.yaml(random);
    println!("{first}\n{second}");

    let lab = Lab::up(&first);
    let said = lab.apply(&second, &[]);
    println!("{}", said.stdout);
    assert!(!said.stderr.contains("was restarted"), "{said:?}");
    for warning in said
        .stderr
        .lines()
        .filter(|it| it.contains("until its bgpd restarts"))
    {
        lab.verb("restart", &[warning.split(' ').nth(1).unwrap(), "bgpd"])
            .text();
    }
    said.text();
    lab.verb("save", &["saved"]).text();
    let applied = lab.now();
    let saved = labfile::load(&lab.home.path().join("saved/lab.yaml"), &addons::registry())
        .unwrap()
        .plan;
    for mut plan in [applied.plan().clone(), saved] {
        plan.name = "fresh".into();
        let options = UpOptions {
            supernode: Some(SUPERNODE.into()),
            ..UpOptions::default()
        };
        let fresh = netns::Lab::up(
            &lab.home.run_dir(),
            &plan,
            &addons::registry(),
            &options,
            &mut |_| {},
        )
        .unwrap();
        for (ours, theirs) in configs(&applied).iter().zip(configs(&fresh)) {
            assert_eq!(
                [
                    ours.without(&theirs).first_setting(),
                    theirs.without(ours).first_setting()
                ],
                [None; 2]
            );
        }
        wait_for("both labs to be the same", || {
            let (ours, theirs) = (state(&applied), state(&fresh));
            // ospf6d may keep a route to a removed subnet, as the manual says.
            let retired = &applied.plan().lifetime.retired;
            let is_left_over = |key: &String| {
                let names = |prefix: &IpNet| {
                    prefix.addr().is_ipv6() && key.contains(&format!("\"{prefix}\""))
                };
                ours.get(key).is_some_and(|it| it.contains("ospf"))
                    && retired.iter().any(|it| names(&it.prefix))
            };
            let differing = ours
                .keys()
                .filter(|key| !is_left_over(key))
                .chain(theirs.keys())
                .find(|&key| ours.get(key) != theirs.get(key));
            differing.map_or(Ok(()), |key| {
                Err(format!(
                    "{key}: {:?} after apply, {:?} after up",
                    ours.get(key),
                    theirs.get(key)
                ))
            })
        });
    }
    lab.passes(&second, "- ping: all\n- verify: all");
}

fn configs(lab: &netns::Lab) -> Vec<Config> {
    let shells = (0..lab.plan().nodes.len()).filter_map(|id| lab.node(id).vtysh().ok());
    shells
        .map(|mut vtysh| {
            Config::parse(
                &CommandOutput::from(vtysh.args(["-c", "show running-config"]).output().unwrap())
                    .text(),
            )
        })
        .collect()
}

/// Each node's processes, interfaces and routes, and each link's shaping.
fn state(lab: &netns::Lab) -> BTreeMap<String, String> {
    let (status, mut state) = (lab.status().unwrap(), BTreeMap::new());
    state.insert("links".into(), json!(status.links).to_string());
    for (name, node) in &status.nodes {
        let ip = |words: &str| {
            let output = lab
                .find_node(name)
                .unwrap()
                .command("ip")
                .unwrap()
                .arg("-json")
                .args(words.split(' '))
                .output();
            CommandOutput::from(output.unwrap())
                .json()
                .as_array()
                .unwrap()
                .clone()
        };
        let sorted = |list: &Value, fields: &[&str]| {
            let mut items: Vec<_> = list
                .as_array()
                .into_iter()
                .flatten()
                .map(|it| json!(Vec::from_iter(fields.iter().map(|key| &it[key]))).to_string())
                .collect();
            items.sort();
            items.join(" ")
        };
        state.insert(
            format!("{name}'s processes"),
            format!("{:?}", node.processes.keys()),
        );
        for it in ip("address").iter().filter(|it| it["ifname"] != "br0") {
            let addresses = sorted(&it["addr_info"], &["local", "prefixlen"]);
            state.insert(
                format!("{name} {}", it["ifname"]),
                format!(
                    "{} {} {} {addresses}",
                    it["address"], it["mtu"], it["operstate"]
                ),
            );
        }
        for route in [ip("-4 route"), ip("-6 route")]
            .concat()
            .iter()
            .filter(|it| it["dst"] != "fe80::/64")
        {
            let hops = sorted(
                route.get("nexthops").unwrap_or(&json!([route])),
                &["gateway", "dev"],
            );
            state.insert(
                format!("{name} to {} at {}", route["dst"], route["metric"]),
                format!("{} {} {hops}", route["type"], route["protocol"]),
            );
        }
    }
    state
}
