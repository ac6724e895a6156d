//! The service that says where the switch runs its packets.

use p4runtime::queues::{DatapathStatus, GetDatapathRequest};
use p4runtime_grpc::datapath_server::Datapath;
use tonic::{Request, Response};

use super::{Reply, Server};

#[tonic::async_trait]
impl Datapath for Server {
    async fn get(&self, _: Request<GetDatapathRequest>) -> Reply<DatapathStatus> {
        let kernel = self.shared.kernel.as_ref();
        let (state, _) = self.shared.lock();
        Ok(Response::new(DatapathStatus {
            is_ebpf: kernel.is_some() && state.fallback.is_none(),
            fallback: state.fallback.clone().unwrap_or_default(),
            ebpf_packets: state.kernel_packets(),
            user_packets: state.user_packets,
        }))
    }
}
