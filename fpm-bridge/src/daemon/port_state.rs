//! Gives each TAP its front port's carrier, as the switch reports it over gNMI.

use std::collections::HashMap;
use std::sync::Arc;

use futures::future::join_all;
use p4runtime_grpc::{Client, Code, Error, Target};

use super::TICK;
use super::cpu_port::Interface;
use super::main_loop::MainLoop;

/// A name that the switch does not know is tried again after this many ticks, since its ports can be reconfigured.
const TICKS_AFTER_A_REFUSAL: u32 = 5;

struct Port<'a> {
    name: &'a String,
    interface: &'a Interface,
    main_loop: &'a MainLoop,
    /// The last error in the log, which is not repeated.
    reported: Option<String>,
}

/// Follows the ports' state. The keys of `interfaces` are the switch's names for their ports. While the
/// switch is unreachable, carriers stay as they were.
pub(super) async fn follow(
    target: Target,
    interfaces: HashMap<String, Arc<Interface>>,
    main_loop: MainLoop,
) {
    // An error does not say which path it is about, so each port has a subscription of its own.
    let ports = interfaces.iter().map(|(name, interface)| Port {
        name,
        interface,
        main_loop: &main_loop,
        reported: None,
    });
    join_all(Vec::from_iter(ports.map(|port| port.follow(&target)))).await;
    tracing::warn!("the switch offers no gNMI, so its ports count as up");
}

impl Port<'_> {
    /// Returns only if the switch has no gNMI.
    async fn follow(mut self, target: &Target) {
        loop {
            let mut pause = TICK;
            if let Err(Error::Status(status)) = self.subscribe(target).await {
                let (port, cause) = (self.name, status.message());
                let is_new = self.reported.replace(cause.into()).as_deref() != Some(cause);
                match status.code() {
                    Code::Unimplemented => return self.set_carrier(true).await,
                    Code::InvalidArgument | Code::NotFound => {
                        if is_new {
                            tracing::error!(
                                port,
                                cause,
                                "the switch has no state for this `gnmi_name`, so the port counts as down"
                            );
                        }
                        self.set_carrier(false).await;
                        pause *= TICKS_AFTER_A_REFUSAL;
                    }
                    _ if is_new => tracing::warn!(port, cause, "no port state over gNMI"),
                    _ => {}
                }
            }
            tokio::time::sleep(pause).await;
        }
    }

    async fn subscribe(&mut self, target: &Target) -> Result<(), Error> {
        let client = Client::connect(target).await?;
        let mut states = client.watch_ports(std::slice::from_ref(self.name)).await?;
        while let Some((name, up)) = states.next().await? {
            if name == *self.name {
                tracing::info!(port = name, up, "port state");
                self.reported = None;
                self.set_carrier(up).await;
            }
        }
        Ok(())
    }

    async fn set_carrier(&self, up: bool) {
        if let Err(error) = self.interface.tap.set_carrier(up) {
            tracing::warn!(port = self.name, %error, "cannot set a TAP's carrier");
        }
        _ = self.main_loop.call(|bridge| bridge.kernel.refresh()).await;
    }
}
