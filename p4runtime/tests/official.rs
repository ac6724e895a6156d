//! Compares our P4Runtime `.proto` files with the official descriptors, which PyPI's `p4runtime` holds.

use std::process::{Command, ExitCode};

use prost_reflect::{DescriptorPool, FieldDescriptor, Kind, MethodDescriptor};
use testkit::{Need, test};

/// This script writes the official descriptors, each file after those that it imports.
const DUMP_DESCRIPTORS: &str = "
import sys
from google.protobuf.descriptor_pb2 import FileDescriptorSet
from p4.v1.p4runtime_pb2 import DESCRIPTOR
files = FileDescriptorSet()
def add(file):
    for dependency in file.dependencies: add(dependency)
    if all(known.name != file.name for known in files.file): file.CopyToProto(files.file.add())
add(DESCRIPTOR)
sys.stdout.buffer.write(files.SerializeToString())
";

fn main() -> ExitCode {
    let needs = [Need::Python("p4.v1")];
    testkit::run([test(
        "our_declarations_are_the_official_ones",
        &needs,
        compare,
    )])
}

fn compare() {
    let dump = Command::new("python3")
        // The package's generated code is too old for protobuf's native runtime.
        .env("PROTOCOL_BUFFERS_PYTHON_IMPLEMENTATION", "python")
        .args(["-c", DUMP_DESCRIPTORS])
        .output()
        .unwrap();
    let official = DescriptorPool::decode(&dump.stdout[..]).unwrap();
    let ours = DescriptorPool::decode(supernode_p4runtime::DESCRIPTORS).unwrap();
    for message in ours
        .all_messages()
        .filter(|it| !["supernode.v1", "gnmi"].contains(&it.package_name()))
    {
        let name = message.full_name();
        let theirs = official.get_message_by_name(name).expect(name);
        for field in message.fields() {
            let expected = theirs.get_field(field.number()).map(|it| describe(&it));
            assert_eq!(Some(describe(&field)), expected);
        }
        if message.package_name() == "p4.config.v1" {
            assert_eq!(
                message.fields().len(),
                theirs.fields().len(),
                "{name} must be whole"
            );
        }
    }
    let methods = |pool: &DescriptorPool| {
        let service = pool.get_service_by_name("p4.v1.P4Runtime").unwrap();
        let mut methods: Vec<_> = service.methods().map(|it| signature(&it)).collect();
        methods.sort();
        methods
    };
    assert_eq!(methods(&ours), methods(&official));
}

fn describe(field: &FieldDescriptor) -> String {
    let values: Vec<_> = match field.kind() {
        Kind::Enum(it) => it
            .values()
            .map(|it| (it.name().to_owned(), it.number()))
            .collect(),
        _ => Vec::new(),
    };
    let oneof = field.containing_oneof().map(|it| it.name().to_owned());
    let (name, kind, cardinality) = (field.full_name(), field.kind(), field.cardinality());
    format!("{name}: {cardinality:?} {kind:?} {values:?} in {oneof:?}")
}

fn signature(method: &MethodDescriptor) -> (String, [String; 2], [bool; 2]) {
    let types = [method.input(), method.output()].map(|it| it.full_name().to_owned());
    let streams = [method.is_client_streaming(), method.is_server_streaming()];
    (method.name().into(), types, streams)
}
