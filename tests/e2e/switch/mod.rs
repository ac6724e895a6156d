//! `supernode switch`: its flags, its gRPC server and its ports.

mod datapath;
mod flags;
pub mod flood;
mod ports;
mod rig;
mod server;
mod thrift;

pub fn tests() -> Vec<testkit::Test> {
    let modules = [
        datapath::tests(),
        flags::tests(),
        flood::tests(),
        ports::tests(),
        server::tests(),
        thrift::tests(),
    ];
    modules.into_iter().flatten().collect()
}
