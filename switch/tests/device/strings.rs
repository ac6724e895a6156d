//! Fields that are strings in P4Runtime.

use std::time::Duration;

use p4runtime::v1::{TableEntry, Update};
use p4runtime::{Entry, Schema};
use p4runtime_grpc::Code;
use supernode_switch::Device;

const JSON: &[u8] = include_bytes!("../../../mappings/programs/string-ids.json");
const P4INFO: &[u8] = include_bytes!("../../../mappings/programs/string-ids.p4info.txtpb");

#[test]
fn a_type_of_ten_bits_holds_1023_strings_and_reads_them_back() {
    let schema = Schema::parse(P4INFO).unwrap();
    let mut device = Device::new(schema.clone(), JSON, Default::default()).unwrap();
    let entry = |id: &str| {
        let entry = Entry::new("interfaces")
            .exact("id", id.as_bytes())
            .action("to_port");
        schema
            .encode(&entry.param("port", 1_u8).param("mac", 2_u8))
            .unwrap()
    };
    // The number that "1023" asks for is taken by then, and "7" gets its own.
    let names = ["first", "1023", "7"]
        .map(String::from)
        .into_iter()
        .chain((3..1023).map(|n| format!("name-{n}")));
    let entries: Vec<_> = names.map(|name| entry(&name)).collect();
    for entry in &entries {
        device
            .write(Duration::ZERO, &Update::insert(entry.clone()))
            .unwrap();
    }
    let refusal = device
        .write(Duration::ZERO, &Update::insert(entry("one more")))
        .unwrap_err();
    assert_eq!(refusal.code, Code::ResourceExhausted, "{refusal}");

    let all = TableEntry {
        table_id: entries[0].table_id,
        ..Default::default()
    };
    let read = device.read(Duration::ZERO, &all.into()).unwrap();
    assert_eq!(read, Vec::from_iter(entries.into_iter().map(Into::into)));
}
