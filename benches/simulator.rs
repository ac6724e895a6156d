//! The simulator beside a real lab: what a controller's messages and writes take, and how long Promise
//! takes to converge on Abilene with links of 20 ms.
//!
//! `cargo bench --bench simulator`, as root. Abilene comes from the folder that `SUPERNODE_SHARED` names.

use std::path::Path;
use std::thread::sleep;
use std::time::{Duration, Instant};

use addons::promise::{self, Row, Variant};
use anyhow::{Context, Result, ensure};
use fpm_bridge::control;
use ipnet::IpNet;
use labfile::{LinkId, NodeId, Plan};
use netns::{Lab, RunDir, UpOptions};
use serde_json::{Value, json};
use sim::{Blueprint, Simulation, Timing};
use testkit::median;
use tokio::runtime::Runtime;

const DELAY: Duration = Duration::from_millis(20);
/// Longer than any recovery.
const CALM: Duration = Duration::from_millis(600);
/// A mended link is used again from the next round.
const INTERVAL: Duration = Duration::from_secs(1);

/// Per node, each destination's length, and how long ago its next hop changed.
type Routes = Vec<Vec<(IpNet, Option<u8>, Duration)>>;

trait Network {
    fn set_link(&mut self, link: LinkId, up: bool) -> Result<()>;
    fn wait(&mut self, time: Duration);
    fn routes(&mut self) -> Result<Routes>;
}

fn main() -> Result<()> {
    println!(
        "| Variant | Failures | Same lengths | Real, ms | Simulated, ms | Ratio | Hop, µs | Message, µs | Write, µs |"
    );
    println!("|---|---|---|---|---|---|---|---|---|");
    for variant in [Variant::PromiseData, Variant::PromiseControl] {
        let (plan, folder) = (abilene(variant)?, tempfile::tempdir()?);
        let options = UpOptions {
            supernode: Some(env!("CARGO_BIN_EXE_supernode").into()),
            ..UpOptions::default()
        };
        let lab = Lab::up(
            &RunDir::at(folder.path()),
            &plan,
            &addons::registry(),
            &options,
            &mut |_| {},
        )?;
        let mut real = Real {
            lab,
            runtime: Runtime::new()?,
            samples: Default::default(),
        };
        let blueprint = Blueprint::new(plan.clone(), &addons::registry())?;
        let mut simulated = Simulation::new(&blueprint, 1);
        simulated.start_all(INTERVAL);
        simulated.wait(3 * INTERVAL);

        let (mut totals, mut same) = ([Duration::ZERO; 2], 0);
        for link in 0..plan.links.len() {
            let [real, simulated] = [fail(&mut real, link)?, fail(&mut simulated, link)?];
            totals = [totals[0] + real.0, totals[1] + simulated.0];
            same += usize::from(real.1 == simulated.1);
        }
        let [real_ms, simulated_ms] =
            totals.map(|total| 1000.0 * total.as_secs_f64() / plan.links.len() as f64);
        let [hop, message, write] = real.samples.map(median);
        println!(
            "| `{}` | {} | {same} | {real_ms:.0} | {simulated_ms:.0} | {:.2} | {hop} | {message} | {write} |",
            variant.name(),
            plan.links.len(),
            simulated_ms / real_ms
        );
    }
    println!("\nThe simulator has {:?}.", Timing::default());
    Ok(())
}

/// The echo add-on runs too, to time the links and the way to the controller.
fn abilene(variant: Variant) -> Result<Plan> {
    let settings = json!({ promise::NAME: { "variant": variant } });
    let lab = json!({
        "import": testkit::shared().join("data/zoo/Abilene.gml"),
        "families": "ipv4",
        "defaults": { "protocols": [], "addons": ["echo", promise::NAME], "addon_settings": settings },
    });
    let mut plan = labfile::parse(
        &lab.to_string(),
        Path::new("abilene.yaml"),
        &addons::registry(),
    )?
    .plan;
    ensure!(
        plan.nodes.iter().all(|node| node.bridge.is_some()),
        "Abilene has only routers"
    );
    plan.links
        .iter_mut()
        .flat_map(|link| &mut link.shaping)
        .for_each(|shaping| shaping.delay = DELAY);
    Ok(plan)
}

/// The time from the first change of a next hop to the last, and the lengths one round later. The
/// link is mended.
fn fail(network: &mut impl Network, link: LinkId) -> Result<(Duration, Vec<Option<u8>>)> {
    network.set_link(link, false)?;
    network.wait(CALM);
    let routes = network.routes()?;
    let ages = || {
        routes
            .iter()
            .flatten()
            .map(|(.., age)| *age)
            .filter(|age| *age < CALM + CALM / 4)
    };
    let (first, last) = ages().max().zip(ages().min()).context("no route changed")?;
    network.wait(INTERVAL);
    let settled = network.routes()?;
    network.set_link(link, true)?;
    network.wait(INTERVAL + CALM);
    Ok((
        first - last,
        settled
            .iter()
            .flatten()
            .map(|(_, length, _)| *length)
            .collect(),
    ))
}

/// `late` is how long after the first node this one was asked.
fn describe(report: Value, late: Duration) -> Result<Vec<(IpNet, Option<u8>, Duration)>> {
    let age = |row: &Row| {
        row.changed_ms_ago
            .map_or(Duration::MAX, Duration::from_millis)
            .saturating_sub(late)
    };
    Ok(serde_json::from_value::<Vec<Row>>(report)?
        .iter()
        .map(|row| (row.prefix, row.length, age(row)))
        .collect())
}

struct Real {
    lab: Lab,
    runtime: Runtime,
    /// Of a hop, a message and a write, in microseconds.
    samples: [Vec<u64>; 3],
}

impl Real {
    fn report(&self, node: NodeId, addon: &str) -> Result<Value> {
        Ok(self
            .runtime
            .block_on(control::addon(&self.lab.node(node).bridge_socket()?, addon))?)
    }

    fn sample(&mut self, node: NodeId) -> Result<()> {
        for link in self.report(node, "echo")?.as_array().into_iter().flatten() {
            let one_way = |field: &str| Some(link[field].as_u64()? / 2);
            self.samples[0].extend(
                one_way("round_trip_us").map(|us| us.saturating_sub(DELAY.as_micros() as u64)),
            );
            self.samples[1].extend(one_way("controller_us"));
        }
        let status = self
            .runtime
            .block_on(control::status(&self.lab.node(node).bridge_socket()?))?;
        self.samples[2].push(status.last_write_us);
        Ok(())
    }
}

impl Network for Real {
    fn set_link(&mut self, link: LinkId, up: bool) -> Result<()> {
        Ok(self.lab.set_link(link, up)?)
    }

    fn wait(&mut self, time: Duration) {
        sleep(time);
    }

    fn routes(&mut self) -> Result<Routes> {
        let (nodes, began) = (0..self.lab.plan().nodes.len(), Instant::now());
        let routes = nodes
            .clone()
            .map(|node| describe(self.report(node, promise::NAME)?, began.elapsed()));
        let routes = routes.collect();
        nodes.into_iter().try_for_each(|node| self.sample(node))?;
        routes
    }
}

impl Network for Simulation<'_> {
    fn set_link(&mut self, link: LinkId, up: bool) -> Result<()> {
        Simulation::set_link(self, link, up);
        Ok(())
    }

    fn wait(&mut self, time: Duration) {
        self.run_for(time, |_, _, _| {});
    }

    fn routes(&mut self) -> Result<Routes> {
        let report = |node| {
            self.report(node, promise::NAME)
                .context("a bridge does not run")
        };
        (0..self.plan().nodes.len())
            .map(|node| describe(report(node)?, Duration::ZERO))
            .collect()
    }
}
