//! Keeps zebra 8.4 from a crash. When FPM connects, `dplane_fpm_nl` walks the router MACs that EVPN has learnt, and
//! passes the wrong pointer for each.

use std::time::Duration;

use labfile::KernelFeature::{Vrf, Vxlan};
use tokio::time::{sleep, timeout};

use super::Supervisor;
use super::node::NodeState;
use super::process::POLL;

/// zebra tries to connect every 3 s.
const TIME_TO_CONNECT: Duration = Duration::from_secs(10);

impl Supervisor {
    /// Lets FPM connect while a super node that may have a layer-3 VNI has no BGP session. The bridge may be stopped,
    /// so the node goes on without that after a while.
    pub(super) async fn connect_fpm_before_evpn(&self, node: &NodeState) {
        let planned = node.planned();
        let needs = &planned.node().setup.needs;
        if planned.node().bridge.is_none() || !needs.contains(&Vrf) || !needs.contains(&Vxlan) {
            return;
        }
        let socket = planned.folder(&self.folder).bridge_socket();
        let connection = async {
            while (fpm_bridge::control::status(&socket).await).is_ok_and(|it| !it.zebra_connected) {
                sleep(4 * POLL).await;
            }
        };
        _ = timeout(TIME_TO_CONNECT, connection).await;
    }
}
