//! How labs scale, beside the same labs of plain FRR routers, and what a link costs.
//!
//! `cargo bench --bench labs -- [FILE…]`, as root. Without files it takes three Topology Zoo
//! networks from the folder that `SUPERNODE_SHARED` names.

use std::io::{self, Read, Write};
use std::net::{IpAddr, Ipv4Addr, TcpListener, TcpStream};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use anyhow::{Context, Result, ensure};
use labfile::{Kind, Plan};
use netns::{Lab, RunDir, UpOptions};
use tempfile::TempDir;
use testkit::median;

const SUPERNODE: &str = env!("CARGO_BIN_EXE_supernode");
const LINKS: &str = "
nodes: { h1: { kind: host }, h2: { kind: host }, r1: {}, r2: {} }
links: [[h1, h2], [r1, r2]]
";

fn main() -> Result<()> {
    let mut files: Vec<_> = env::args()
        .skip(1)
        .filter(|word| word != "--bench")
        .map(PathBuf::from)
        .collect();
    let folder = TempDir::new()?;
    let run_dir = RunDir::at(folder.path());
    if files.is_empty() {
        links(&run_dir)?;
        let zoo = testkit::shared().join("data/zoo");
        files = ["Abilene", "Bellsouth", "GtsCe"]
            .map(|name| zoo.join(format!("{name}.gml")))
            .into();
    }
    println!(
        "| Lab | Routers | Up, s | Down, s | Processes, MiB | Machine, MiB | Up beside plain FRR |"
    );
    println!("|---|---|---|---|---|---|---|");
    for file in files {
        let plan = labfile::load(&file, &addons::registry())?.plan;
        let routers = plan
            .nodes
            .iter()
            .filter(|node| node.kind.is_router())
            .count();
        let mut plain_up = None;
        for (kind, plan) in [("plain", without_switches(plan.clone())), ("super", plan)] {
            let Cost {
                up,
                down,
                processes_mib,
                machine_mib,
            } = measure(&run_dir, &plan)?;
            let (name, ratio) = (&plan.name, up / *plain_up.get_or_insert(up));
            println!(
                "| {name} | {routers} {kind} | {up:.1} | {down:.1} | {processes_mib} | {machine_mib} | {ratio:.2}× |"
            );
        }
    }
    Ok(())
}

struct Cost {
    up: f64,
    down: f64,
    /// The sum of their proportional set sizes.
    processes_mib: u64,
    /// The fall in available memory, which includes the kernel's share and any other activity.
    machine_mib: u64,
}

fn measure(run_dir: &RunDir, plan: &Plan) -> Result<Cost> {
    // The kernel frees the previous lab's namespaces in the background.
    thread::sleep(Duration::from_secs(3));
    let available = || kib(Path::new("/proc/meminfo"), "MemAvailable:");
    let (before, began) = (available()?, Instant::now());
    let lab = up(run_dir, plan)?;
    let up = began.elapsed().as_secs_f64();

    let machine_mib = before.saturating_sub(available()?) >> 10;
    let status = lab.status()?;
    let pids = status
        .nodes
        .values()
        .flat_map(|node| node.processes.values())
        .chain([&status.supervisor]);
    let processes = pids.map(|pid| kib(Path::new(&format!("/proc/{pid}/smaps_rollup")), "Pss:"));
    let processes_mib = processes.sum::<Result<u64>>()? >> 10;
    let mut verify = Command::new(SUPERNODE);
    verify
        .args(["verify", &plan.name])
        .env("SUPERNODE_RUN_DIR", run_dir.path())
        .stdout(Stdio::null());
    ensure!(
        verify.status()?.success(),
        "{} does not pass `verify`",
        plan.name
    );

    let began = Instant::now();
    lab.down()?;
    Ok(Cost {
        up,
        down: began.elapsed().as_secs_f64(),
        processes_mib,
        machine_mib,
    })
}

fn without_switches(mut plan: Plan) -> Plan {
    for node in plan
        .nodes
        .iter_mut()
        .filter(|node| node.kind == Kind::Super)
    {
        (node.kind, node.bridge) = (Kind::Frr, None);
        node.interfaces
            .iter_mut()
            .for_each(|interface| interface.fabric = false);
    }
    plan
}

/// A lab's link beside a bare veth pair between the same two hosts, and the time to cut a link.
fn links(run_dir: &RunDir) -> Result<()> {
    let file = run_dir.path().join("links.yaml");
    fs::write(&file, LINKS)?;
    let lab = up(run_dir, &labfile::load(&file, &addons::registry())?.plan)?;
    let mut anchor = lab.node(1).command("sleep")?.arg("600").spawn()?;
    let setup = |host: u8| {
        format!(
            "ip address add 192.0.2.{host}/24 dev bare; ethtool -K bare tx off; ip link set bare up"
        )
    };
    let scripts = [
        format!(
            "ip link add bare type veth peer bare netns {}; {}",
            anchor.id(),
            setup(1)
        ),
        setup(2),
    ];
    for (node, script) in scripts.iter().enumerate() {
        ensure!(
            lab.node(node)
                .command("sh")?
                .args(["-ec", script])
                .output()?
                .status
                .success(),
            "`{script}` failed"
        );
    }
    anchor.kill()?;
    anchor.wait()?;

    let linked = lab.plan().nodes[1]
        .addresses()
        .next()
        .context("h2 has no address")?;
    let rates = |address| {
        (0..5)
            .map(|_| tcp_mbit(&lab, address))
            .collect::<Result<Vec<_>>>()
            .map(median)
    };
    println!(
        "TCP over a bare veth pair: {:.0} Mbit/s",
        rates(Ipv4Addr::new(192, 0, 2, 2).into())?
    );
    println!("TCP over an unshaped link: {:.0} Mbit/s", rates(linked)?);
    let change = netns::ShapingChange {
        delay: Some(Duration::from_micros(1)),
        ..Default::default()
    };
    lab.plan().links[0]
        .ends
        .into_iter()
        .try_for_each(|end| lab.shape(end, change))?;
    println!(
        "TCP through the shaper, both ways: {:.0} Mbit/s",
        rates(linked)?
    );

    let cuts = (0..25).map(|_| {
        lab.set_link(1, true)?;
        thread::sleep(Duration::from_millis(100));
        let began = Instant::now();
        lab.set_link(1, false)?;
        Ok(began.elapsed().as_secs_f64() * 1e3)
    });
    println!(
        "From the request to cut a link until both super nodes have lost carrier: {:.2} ms\n",
        median(cuts.collect::<Result<_>>()?)
    );
    Ok(lab.down()?)
}

fn tcp_mbit(lab: &Lab, to: IpAddr) -> Result<f64> {
    let listener = lab.node(1).run(|| TcpListener::bind((to, 0)))??;
    let mut sender = lab
        .node(0)
        .run(|| TcpStream::connect(listener.local_addr()?))??;
    let (mut receiver, began) = (listener.accept()?.0, Instant::now());
    let sending = thread::spawn(move || {
        while began.elapsed() < Duration::from_secs(1) {
            sender.write_all(&[0; 1 << 16])?;
        }
        io::Result::Ok(())
    });
    let (mut buffer, mut bytes) = (vec![0; 1 << 18], 0);
    while let count @ 1.. = receiver.read(&mut buffer)? {
        bytes += count;
    }
    sending.join().ok().context("the sender panicked")??;
    Ok(bytes as f64 * 8e-6 / began.elapsed().as_secs_f64())
}

fn up(run_dir: &RunDir, plan: &Plan) -> Result<Lab> {
    let options = UpOptions {
        supernode: Some(SUPERNODE.into()),
        ..UpOptions::default()
    };
    Ok(Lab::up(
        run_dir,
        plan,
        &addons::registry(),
        &options,
        &mut |_| {},
    )?)
}

fn kib(file: &Path, label: &str) -> Result<u64> {
    let text = fs::read_to_string(file)?;
    let value = text
        .lines()
        .find_map(|line| line.strip_prefix(label)?.split_whitespace().next());
    Ok(value
        .with_context(|| format!("no {label} in {}", file.display()))?
        .parse()?)
}
