//! Generates the services' stubs. Their messages are those of the `p4runtime` crate.

use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=../proto");
    let files = ["service.proto", "queues.proto", "gnmi.proto"];
    tonic_prost_build::configure()
        .codec_path("crate::codec::Protobuf")
        .extern_path(".gnmi", "::p4runtime::gnmi")
        .extern_path(".google.rpc", "::p4runtime::rpc")
        .extern_path(".p4.config.v1", "::p4runtime::config")
        .extern_path(".p4.v1", "::p4runtime::v1")
        .extern_path(".supernode.v1", "::p4runtime::queues")
        .compile_fds(protox::compile(files, ["../proto"])?)?;
    Ok(())
}
