//! Ten routers suffer one fault or change after another. After each round the lab must be whole again.

use std::time::{Duration, Instant};
use std::{env, fs, thread};

use nix::sys::signal::Signal::{SIGCONT, SIGKILL, SIGSTOP};
use nix::sys::signal::kill;
use nix::unistd::Pid;
use rand::rngs::StdRng;
use rand::seq::IteratorRandom;
use rand::{Rng, SeedableRng};
use testkit::{Need, Test, test};

use super::FRR_ROOTS;
use crate::support::{CommandOutput, LAB, Lab, RandomLab, Routing, setting};

const FAULTS_A_ROUND: usize = 40;
/// This router's processes are never killed, so that their memory can be watched.
const SPARED: &str = "r1";

pub fn tests() -> Vec<Test> {
    let roots = [LAB, &[Need::Variable(FRR_ROOTS)]].concat();
    vec![
        test("healing::soak::this_frr", LAB, || soak("")),
        test("healing::soak::other_frrs", &roots, || {
            env::split_paths(&env::var_os(FRR_ROOTS).unwrap())
                .for_each(|root| soak(&format!("frr_root: {root:?},")));
        }),
    ]
}

struct Soak {
    lab: Lab,
    random: StdRng,
    file: RandomLab,
    stalled: Vec<Pid>,
}

fn soak(defaults: &str) {
    let (mut random, mut base) = (
        StdRng::seed_from_u64(setting("SUPERNODE_SEED", 1)),
        RandomLab::new(10, Routing::TwoAs),
    );
    base.defaults = format!("{defaults} grace: 3s,");
    let yaml = base.yaml(&mut random);
    let mut soak = Soak {
        lab: Lab::up(&yaml),
        random,
        file: base.clone(),
        stalled: Vec::new(),
    };
    let end = Instant::now() + Duration::from_secs(60 * setting("SUPERNODE_SOAK_MINUTES", 0));
    let mut usage = Vec::new();
    while usage.len() < 2 || Instant::now() < end {
        (0..FAULTS_A_ROUND).for_each(|_| soak.disturb());
        soak.lift_faults();
        let check = |lab: &Lab| {
            lab.passes(
                &yaml,
                "- { verify: all, within: 90s }\n- { ping: all, within: 90s }",
            )
        };
        check(&soak.lab);
        // Each round ends on the same lab, so that it should need the same resources.
        soak.file = base.clone();
        soak.lab.apply(&yaml, &[]).text();
        check(&soak.lab);
        usage.push(soak.usage());
        println!("round {}: {:?}", usage.len(), usage.last().unwrap());
    }
    // The first rounds grow buffers to their working size.
    let (earlier, last) = (&usage[..usage.len().div_ceil(4)], usage.last().unwrap());
    for (
        index,
        Usage {
            process,
            kib,
            files,
        },
    ) in last.iter().enumerate()
    {
        let most =
            |of: fn(&Usage) -> usize| earlier.iter().map(|round| of(&round[index])).max().unwrap();
        assert!(
            *kib <= most(|it| it.kib) * 5 / 4 + 2048 && *files <= most(|it| it.files) + 16,
            "{process} grows: {usage:?}"
        );
    }
}

#[derive(Debug)]
struct Usage {
    process: &'static str,
    kib: usize,
    files: usize,
}

impl Soak {
    fn disturb(&mut self) {
        let (status, random) = (self.lab.now().status().unwrap(), &mut self.random);
        let link = status.links.iter().choose(random).unwrap();
        let [a, b] = link
            .ends
            .each_ref()
            .map(|end| format!("{}:{}", end.node, end.interface));
        let (name, node) = status
            .nodes
            .iter()
            .filter(|(name, _)| *name != SPARED)
            .choose(random)
            .unwrap();
        let process = node
            .processes
            .iter()
            .choose(random)
            .map(|(name, &pid)| (name, Pid::from_raw(pid as i32)));
        let verb = |verb: &str, args: &[&str]| {
            println!("{verb} {}", args.join(" "));
            tolerate_refusal(self.lab.verb(verb, args));
        };
        match (random.random_range(0..12), process) {
            (0 | 1, _) => verb("link", &[&a, &b, "down"]),
            (2 | 3, _) => {
                verb("link", &[&a, &b, "down"]);
                thread::sleep(Duration::from_millis(random.random_range(0..600)));
                verb("link", &[&a, &b, "up"]);
            }
            (4 | 5, Some((process, pid))) => {
                println!("kill {name} {process}");
                _ = kill(pid, SIGKILL);
            }
            (6, Some((process, pid))) => {
                println!("stall {name} {process}");
                self.stalled.extend(kill(pid, SIGSTOP).map(|()| pid));
            }
            (7, _) => verb(["restart", "stop"][random.random_range(0..2)], &[name]),
            (8 | 9, _) => {
                (0..3).for_each(|_| self.file.change(random));
                let said = self.lab.apply(&self.file.yaml(random), &["--no-wait"]);
                print!("{}{}", said.stdout, said.stderr);
                tolerate_refusal(said);
            }
            _ => self.lift_faults(),
        }
        thread::sleep(Duration::from_millis(self.random.random_range(0..300)));
    }

    fn lift_faults(&mut self) {
        println!("lift the faults");
        let alive = self.lab.pids();
        for pid in self
            .stalled
            .drain(..)
            .filter(|pid| alive.values().any(|&it| it as i32 == pid.as_raw()))
        {
            _ = kill(pid, SIGCONT);
        }
        let lab = self.lab.now();
        for id in 0..lab.plan().nodes.len() {
            lab.node(id).change(netns::Action::Start).unwrap();
        }
        (0..lab.plan().links.len()).for_each(|link| lab.set_link(link, true).unwrap());
    }

    fn usage(&self) -> [Usage; 3] {
        let supervisor = self.lab.now().status().unwrap().supervisor;
        ["supervisor", "bridge", "switch"].map(|process| {
            let pid = self.lab.pid(SPARED, process).unwrap_or(supervisor);
            let status = fs::read_to_string(format!("/proc/{pid}/status")).unwrap();
            let kib = status.lines().find_map(|line| {
                line.strip_prefix("RssAnon:")?
                    .trim()
                    .strip_suffix(" kB")?
                    .parse()
                    .ok()
            });
            Usage {
                process,
                kib: kib.unwrap(),
                files: fs::read_dir(format!("/proc/{pid}/fd")).unwrap().count(),
            }
        })
    }
}

/// A command may be refused because of a process that the soak has stalled.
#[track_caller]
fn tolerate_refusal(said: CommandOutput) {
    assert!(
        said.status == Some(0) || said.stderr.contains("is stalled"),
        "{said:?}"
    );
}
