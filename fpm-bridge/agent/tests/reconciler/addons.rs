//! What a controller hears from its runtime, and what becomes of its commands.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use addon_api::{Command, Controller, Event, Message, StaticEntry};
use fib::{Adjacency, Target};
use net::Mac;
use p4runtime::v1::Update;
use p4runtime::{Entry, Schema};
use supernode_agent::Config;
use supernode_agent::addons::AddonRuntime;
use supernode_agent::mapping::base::{Action, Base, Bucket, Contents, Key};

const NOW: Duration = Duration::ZERO;
const P4INFO: &str = r#"
tables {
  preamble { id: 1 name: "marks" }
  match_fields { id: 1 name: "port" bitwidth: 9 match_type: EXACT }
  action_refs { id: 2 }
}
actions { preamble { id: 2 name: "mark" } }"#;

/// Marks each port that is up and greets it, and notes what it hears of routes.
struct Marker(Arc<Mutex<Vec<String>>>);

fn mark(port: u32) -> Entry<'static> {
    Entry::new("marks").exact("port", port)
}

impl Controller for Marker {
    fn name(&self) -> &'static str {
        "marker"
    }

    fn handle(&mut self, event: &Event, _: Duration, commands: &mut Vec<Command>) {
        let mut heard = self.0.lock().unwrap();
        match event {
            Event::Port(port) if port.up => commands.extend([
                Command::Want(mark(port.port).action("mark")),
                Command::Send(Message {
                    port: port.port,
                    kind: 0x0200,
                    body: vec![],
                }),
            ]),
            Event::Port(port) => commands.push(Command::Remove(mark(port.port))),
            Event::Route(prefix, group) => heard.push(format!("{prefix} {group:?}")),
            Event::Group(id, members) => {
                heard.push(format!(
                    "{id} {:?}",
                    members
                        .iter()
                        .map(|it| (it.port, it.share))
                        .collect::<Vec<_>>()
                ));
            }
            _ => {}
        }
    }

    fn report(&self, _: Duration) -> serde_json::Value {
        serde_json::json!([])
    }
}

fn runtime(entries: &[StaticEntry]) -> (AddonRuntime<Base>, Arc<Schema>, Arc<Mutex<Vec<String>>>) {
    let (schema, heard) = (Arc::new(Schema::parse(P4INFO).unwrap()), Arc::default());
    let controllers: Vec<Box<dyn Controller>> = vec![Box::new(Marker(Arc::clone(&heard)))];
    let mut config = Config {
        ports: vec!["eth1=1".parse().unwrap()],
        ..Config::default()
    };
    config.program.entries = entries.into();
    (
        AddonRuntime::new(Base, schema.clone(), &config, controllers).unwrap(),
        schema,
        heard,
    )
}

#[test]
fn only_the_difference_is_written_and_messages_wait_for_it() {
    let fixed =
        serde_saphyr::from_str("{ table: marks, match: { port: 7 }, action: mark }").unwrap();
    let (mut runtime, schema, _) = runtime(&[fixed]);
    let wire = |entry: Entry| schema.encode(&entry).unwrap();
    runtime.handle_ports(&[(1, (Mac([2; 6]), 1500))].into(), NOW);
    runtime.handle_switch_read(
        &Contents::default(),
        &[7, 8].map(|port| wire(mark(port).action("mark")).into()),
        NOW,
    );
    assert_eq!(
        runtime.plan(),
        [
            Update::insert(wire(mark(1).action("mark"))),
            Update::delete(wire(mark(8)))
        ]
    );
    assert_eq!(runtime.take_messages(), []);
    runtime.confirm(&[true, true]);
    assert_eq!((runtime.plan(), runtime.take_messages().len()), (vec![], 1));

    runtime.handle_switch_read(&Contents::default(), &[], NOW);
    assert_eq!(runtime.plan().len(), 2, "a restarted switch is refilled");
    runtime.handle_ports(&[].into(), NOW);
    runtime.confirm(&[true, true]);
    assert_eq!(runtime.plan(), [Update::delete(wire(mark(1)))]);
}

#[test]
fn a_controller_hears_of_groups_and_routes() {
    let (mut runtime, _, heard) = runtime(&[]);
    let member = |port| {
        Action::Member(Some(Adjacency {
            port,
            gateway: None,
        }))
    };
    let (prefix, quarter) = ("20.0.0.0/8".parse().unwrap(), Bucket { length: 2, hash: 0 });
    let entries = vec![
        (Key::Bucket(5, Bucket::ALL_FLOWS), member(1)),
        (Key::Bucket(5, quarter), member(2)),
    ];
    runtime.handle_switch_read(
        &Contents {
            routes: vec![(prefix, Target::Group(5))],
            entries,
        },
        &[],
        NOW,
    );
    runtime.handle_fib_writes([(Key::Bucket(5, quarter), None)].into_iter(), NOW);
    runtime.handle_fib_writes([(Key::Route(prefix), None)].into_iter(), NOW);
    assert_eq!(
        *heard.lock().unwrap(),
        [
            "5 [(1, 0.75), (2, 0.25)]",
            "20.0.0.0/8 Some(5)",
            "5 [(1, 1.0)]",
            "20.0.0.0/8 None"
        ]
    );
}

#[test]
fn a_message_waits_only_for_the_entries_before_it() {
    let (mut runtime, ..) = runtime(&[]);
    runtime.handle_switch_read(&Contents::default(), &[], NOW);
    runtime.handle_ports(&[(1, (Mac([2; 6]), 1500))].into(), NOW);
    assert_eq!(runtime.plan().len(), 1);
    runtime.handle_ports(&[].into(), NOW);
    assert_eq!(
        runtime.take_messages(),
        [],
        "nothing is pending, but the insert is still under way"
    );
    runtime.confirm(&[true]);
    assert_eq!(runtime.take_messages().len(), 1, "the deletion came later");
    assert_eq!(runtime.plan().len(), 1);
}
