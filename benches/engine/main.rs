//! The engine alone on one core: loading, inserting routes and forwarding.

mod workload;

use std::time::Instant;

use engine::Program;
use pipelines::Pipeline;
use workload::{Router, Tables};

fn main() {
    println!("program   routes     load     packet   packets/s   inserts/s  longest insert");
    measure(
        "baseline",
        include_bytes!("../switch/router.json"),
        Tables::Baseline,
    );
    for name in ["base", "features"] {
        let program = Pipeline::built_in(name).unwrap();
        measure(name, &program.device_config, Tables::Base);
    }
}

fn measure(name: &str, json: &[u8], tables: Tables) {
    for routes in [16, 1_000_000] {
        let start = Instant::now();
        let program = Program::load(json).unwrap();
        let load = start.elapsed();
        let mut router = Router::new(program, tables, routes);
        let (rate, (inserting, longest)) = (router.packets_per_second(), router.insert_time);
        let (nanos, inserts) = (1e9 / rate, routes as f64 / inserting.as_secs_f64());
        println!(
            "{name:8} {routes:7} {load:8.1?} {nanos:7.1} ns {rate:11.0} {inserts:11.0} {longest:15.1?}"
        );
    }
}
