//! A real bridge and switch, with this program in zebra's place.

use std::io::{Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::thread;
use std::time::{Duration, Instant};

use agent::mapping::base::{self, Key, wire};
use anyhow::{Result, ensure};
use fib::Fate;
use fpm_bridge::control::Status;
use ipnet::{IpNet, Ipv4Net};
use labfile::Target;
use netns::Action;
use p4runtime::Schema;
use p4runtime_grpc::Client;

use crate::rig::Rig;
use crate::{fpm, median};

const SINGLE_ROUTES: u32 = 500;
/// Long enough for every thread to fall asleep.
const IDLE: Duration = Duration::from_millis(5);

fn connect(rig: &Rig) -> Result<(TcpStream, u32)> {
    let r1 = rig.node("r1");
    r1.change_process("zebra", Action::Stop)?;
    r1.run(|| {
        let stream = TcpStream::connect("127.0.0.1:2620")?;
        stream.set_nodelay(true)?;
        Ok((stream, nix::net::if_::if_nametoindex("eth2")?))
    })?
}

/// Both families, as fast as the bridge reads, so that its backlog is at its worst. Then a new
/// bridge, which reads the table back from the switch.
pub fn memory(table: &[IpNet], _rounds: usize) -> Result<()> {
    let rig = Rig::up(Target::Embedded, "")?;
    let own = rig.await_status("the bridge", Status::is_settled)?.routes;
    println!(
        "| {} routes sent at once | Seconds | Writes | The bridge's peak, MiB |",
        table.len()
    );
    println!("|---|---|---|---|");
    for name in ["To an empty switch", "Again, to a restarted bridge"] {
        let (mut zebra, ifindex) = connect(&rig)?;
        let stream = fpm::stream(ifindex, table);
        let before = rig.await_status("the switch", Status::is_settled)?;
        let began = Instant::now();
        zebra.write_all(&stream)?;
        let status = rig.await_status("the table", |now| {
            let heard = now.fpm_messages - before.fpm_messages >= table.len() as u64;
            heard && now.is_settled() && now.routes == own + table.len() && now.stale == 0
        })?;
        let (seconds, writes) = (
            began.elapsed().as_secs_f64(),
            status.route_writes - before.route_writes,
        );
        println!(
            "| {name} | {seconds:.1} | {writes} | {:.0} |",
            rig.peak_mib("bridge")?
        );
        rig.node("r1").change_process("bridge", Action::Restart)?;
    }
    Ok(())
}

/// The IPv4 table through a mapping file of each shape, beside the base.
pub fn mappings(table: &[IpNet], rounds: usize) -> Result<()> {
    const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/mappings");
    let table = crate::ipv4(table);
    let mut figures = [
        "base",
        "direct",
        "slots",
        "selector",
        "next-id",
        "string-ids",
    ]
    .map(|name| (name, Vec::new()));
    for _ in 0..rounds {
        for (name, runs) in &mut figures {
            let settings = format!(
                "capacity: 1200000\n    p4: {FOLDER}/programs/{name}.json\n    mapping: {FOLDER}/{name}.yaml"
            );
            let rig = Rig::up(
                Target::Embedded,
                if *name == "base" { "" } else { &settings },
            )?;
            let (mut zebra, ifindex) = connect(&rig)?;
            let stream = fpm::stream(ifindex, &table);
            let own = rig.await_status("the switch", Status::is_settled)?.routes;
            let began = Instant::now();
            zebra.write_all(&stream)?;
            rig.await_status("the table", |now| {
                now.is_settled() && now.routes >= own + table.len()
            })?;
            runs.push([began.elapsed().as_secs_f64(), rig.peak_mib("bridge")?]);
        }
    }
    println!(
        "| {} routes sent at once | Seconds | Beside the base | The bridge's peak, MiB | Beside the base |",
        table.len()
    );
    println!("|---|---|---|---|---|");
    let medians = figures.map(|(name, runs)| {
        (
            name,
            [0, 1].map(|at| median(runs.iter().map(|run| run[at]).collect())),
        )
    });
    let (_, [base_seconds, base_mib]) = medians[0];
    for (name, [seconds, mib]) in medians {
        println!(
            "| {name} | {seconds:.1} | {:.2}× | {mib:.0} | {:.2}× |",
            seconds / base_seconds,
            mib / base_mib
        );
    }
    Ok(())
}

/// The bridge acknowledges a route once the switch has confirmed its entry, so this errs on the
/// long side. The peer is the same write from a bare P4Runtime client.
pub fn latency(_table: &[IpNet], _rounds: usize) -> Result<()> {
    let rig = Rig::up(Target::Embedded, "offload: true")?;
    let single = |number: u32| {
        let first = Ipv4Addr::new(198, 18, 0, 0).to_bits();
        IpNet::from(Ipv4Net::from(Ipv4Addr::from_bits(first + number)))
    };
    let (mut zebra, ifindex) = connect(&rig)?;
    zebra.write_all(&fpm::stream(ifindex, &[]))?;
    let before = rig.await_status("the bridge", Status::is_settled)?.routes;
    let bridged = time_each(|number| {
        zebra.write_all(&fpm::route(single(number)))?;
        ensure!(zebra.read(&mut [0; 256])? > 0, "the bridge hung up");
        Ok(())
    })?;
    rig.await_status("every route", |status| {
        status.routes == before + SINGLE_ROUTES as usize
    })?;

    rig.node("r1").change_process("bridge", Action::Stop)?;
    let (primary, _events) = rig.runtime.block_on(async {
        let client = Client::connect(&rig.node("r1").p4runtime()).await?;
        client
            .become_primary(p4runtime_grpc::election_id_now())
            .await
    })?;
    let schema: Schema = pipelines::Pipeline::built_in("base")?.schema();
    let bare = time_each(|number| {
        let key = Key::Route(single(SINGLE_ROUTES + number));
        let action = base::Action::Route(fib::Target::Fate(Fate::Blackhole));
        let update = wire::encode(&schema, &agent::mapping::Write::Insert(key, action))?;
        let results = rig.runtime.block_on(primary.write(vec![update]))?;
        ensure!(results.iter().all(Result::is_ok), "{results:?}");
        Ok(())
    })?;

    println!("| One route, when idle | Median, ms | 99th percentile, ms |");
    println!("|---|---|---|");
    for (name, mut times) in [
        ("FPM to acknowledgement", bridged),
        ("A bare P4Runtime write", bare),
    ] {
        times.sort_by(f64::total_cmp);
        let tail = times[times.len() * 99 / 100];
        println!("| {name} | {:.2} | {tail:.2} |", median(times));
    }
    Ok(())
}

fn time_each(mut step: impl FnMut(u32) -> Result<()>) -> Result<Vec<f64>> {
    let time = |number| {
        thread::sleep(IDLE);
        let began = Instant::now();
        step(number).map(|()| began.elapsed().as_secs_f64() * 1e3)
    };
    (0..SINGLE_ROUTES).map(time).collect()
}
