//! A running switch of either kind, and what is measured of its process and its P4Runtime server.

use std::net::Ipv4Addr;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{fs, thread};

use p4runtime::v1::Update;
use p4runtime::v1::update::Type;
use p4runtime::{Entry, Schema};
use p4runtime_grpc::{Client, Primary, Target};
use tempfile::TempDir;
use testkit::Process;
use tokio::runtime::Runtime;

use crate::network::Network;
use crate::workload::Tables;

const ROUTES: u32 = 200_000;
const BATCH: usize = 1_000;
/// BMv2 reads its ports' state from /sys, which must be the namespace's own.
const WITH_SYSFS: &str = r#"mount -t sysfs sysfs /sys && exec "$@""#;

pub struct Subject {
    tables: Tables,
    schema: Schema,
    primary: Primary,
    runtime: Runtime,
    process: Process,
    /// From starting the process to having the pipeline set.
    pub ready_after: Duration,
    _folder: TempDir,
}

impl Subject {
    pub fn start(command: &[&str], tables: Tables, network: &Network) -> Self {
        let folder = TempDir::new().unwrap();
        let target = Target::new(format!("unix:{}/p4rt", folder.path().display()), 1);
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .build()
            .unwrap();
        let pipeline = tables.pipeline();
        let schema = pipeline.schema();

        let start = Instant::now();
        let process = network.router.spawn(
            Command::new("unshare")
                .args(["--mount", "sh", "-c", WITH_SYSFS, "sh"])
                .args(command)
                .args(["--no-p4", "--device-id", "1", "-i", "1@p1", "-i", "2@p2"])
                .args(["--", "--grpc-server-addr", &target.address])
                .args(tables.flags())
                .stdout(Stdio::null()),
        );
        let primary = runtime.block_on(async {
            let client = loop {
                match Client::connect(&target).await {
                    Ok(client) => break client,
                    Err(error) => assert!(start.elapsed().as_secs() < 20, "{error}"),
                }
                thread::sleep(Duration::from_millis(1));
            };
            let (primary, _) = client.become_primary(1).await.unwrap();
            let config = pipeline.device_config.into();
            primary
                .set_pipeline(pipeline.p4info, config, 1)
                .await
                .unwrap();
            primary
        });
        let ready_after = start.elapsed();
        let subject = Self {
            tables,
            schema,
            primary,
            runtime,
            process,
            ready_after,
            _folder: folder,
        };
        subject.write(subject.updates(Type::Insert, &tables.entries()));
        subject
    }

    /// Routes a second, in batches that are built beforehand and sent one at a time.
    pub fn insert_routes(&self) -> f64 {
        let batches = self.route_batches(Type::Insert, 1);
        let start = Instant::now();
        batches.into_iter().for_each(|batch| self.write(batch));
        f64::from(ROUTES) / start.elapsed().as_secs_f64()
    }

    /// Keeps moving the inserted routes from one group to another while `work` runs.
    pub fn while_writing<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        let passes = [2, 1].map(|group| self.route_batches(Type::Modify, group));
        thread::scope(|scope| {
            let work = scope.spawn(work);
            let batches = passes.iter().flatten().cycle();
            let batches = batches.take_while(|_| !work.is_finished());
            batches.for_each(|batch| self.write(batch.clone()));
            work.join().unwrap()
        })
    }

    /// `Rss` counts shared pages whole, and `Pss` divides them among their users.
    pub fn memory_mib(&self, kind: &str) -> f64 {
        let sums = fs::read_to_string(format!("/proc/{}/smaps_rollup", self.process.0.id()));
        field(&sums.unwrap(), &format!("\n{kind}:")) / 1024.0
    }

    fn context_switches(&self) -> f64 {
        let tasks = fs::read_dir(format!("/proc/{}/task", self.process.0.id())).unwrap();
        let statuses = tasks.flat_map(|it| fs::read_to_string(it?.path().join("status")));
        let of = |status: &str| {
            field(status, "\nvoluntary_ctxt_switches:")
                + field(status, "nonvoluntary_ctxt_switches:")
        };
        statuses.map(|status| of(&status)).sum()
    }

    fn route_batches(&self, kind: Type, group: u8) -> Vec<Vec<Update>> {
        let prefixes = (0..ROUTES).map(|n| Ipv4Addr::from_bits((20 << 24) + (n << 8)));
        let routes: Vec<_> = prefixes
            .map(|it| self.tables.route(it, 24, group))
            .collect();
        routes
            .chunks(BATCH)
            .map(|it| self.updates(kind, it))
            .collect()
    }

    fn updates(&self, kind: Type, entries: &[Entry]) -> Vec<Update> {
        let encoded = entries.iter().map(|it| self.schema.encode(it).unwrap());
        encoded.map(|entry| Update::new(kind, entry)).collect()
    }

    fn write(&self, updates: Vec<Update>) {
        let results = self.runtime.block_on(self.primary.write(updates));
        results.unwrap().into_iter().for_each(Result::unwrap);
    }
}

/// How often the threads of these switches run while nothing happens, in a second.
pub fn idle_wakeups(subjects: &[Subject]) -> f64 {
    let switches = || subjects.iter().map(Subject::context_switches).sum::<f64>();
    thread::sleep(Duration::from_millis(100));
    let before = switches();
    thread::sleep(Duration::from_millis(500));
    // A thread that has ended takes its count with it.
    (switches() - before).max(0.0) * 2.0
}

fn field(status: &str, name: &str) -> f64 {
    let rest = status.split_once(name).unwrap().1;
    rest.split_whitespace().next().unwrap().parse().unwrap()
}
