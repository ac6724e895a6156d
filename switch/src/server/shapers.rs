//! The service by which a bridge gives ports the token buckets of its kernel's qdiscs.

use std::num::NonZeroU64;

use p4runtime::queues::{SetShapersRequest, SetShapersResponse, Shaper};
use p4runtime_grpc::shapers_server::Shapers;
use tonic::{Request, Response, Status};

use super::{Reply, Server};

#[tonic::async_trait]
impl Shapers for Server {
    async fn set(&self, request: Request<SetShapersRequest>) -> Reply<SetShapersResponse> {
        let shapers: Option<_> = request.get_ref().shapers.iter().map(of_port).collect();
        let shapers = shapers.ok_or_else(|| {
            Status::invalid_argument("a shaper needs a rate, and a port up to 511")
        })?;
        let (mut state, now) = self.shared.lock();
        state.set_shapers(shapers, now);
        self.shared.wake_forwarder();
        Ok(Response::new(SetShapersResponse {}))
    }
}

fn of_port(shaper: &Shaper) -> Option<(u16, engine::Shaper)> {
    let limit = |given| if given == 0 { u32::MAX } else { given };
    let port = u16::try_from(shaper.port).ok().filter(|port| *port < 512)?;
    let shaper = engine::Shaper {
        bytes_per_second: NonZeroU64::new(shaper.bytes_per_second)?,
        burst_bytes: shaper.burst_bytes,
        limit_bytes: limit(shaper.limit_bytes),
        limit_packets: limit(shaper.limit_packets),
    };
    Some((port, shaper))
}
