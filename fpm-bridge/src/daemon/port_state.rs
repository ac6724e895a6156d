//! Gives each TAP its front port's carrier, as the switch reports it over gNMI.

use std::collections::HashMap;
use std::sync::Arc;

use p4runtime_grpc::{Client, Code, Target};

use super::TICK;
use super::cpu_port::Interface;
use super::main_loop::MainLoop;

/// Follows the ports' state. The keys of `interfaces` are the switch's names for their ports. While the
/// switch is unreachable, carriers stay as they were.
pub(super) async fn follow(
    target: Target,
    interfaces: HashMap<String, Arc<Interface>>,
    main_loop: MainLoop,
) {
    loop {
        match subscribe(&target, &interfaces, &main_loop).await {
            Err(p4runtime_grpc::Error::Status(status)) if status.code() == Code::Unimplemented => {
                return tracing::warn!("the switch offers no gNMI, so its ports count as up");
            }
            Err(p4runtime_grpc::Error::Status(status)) => {
                tracing::warn!(cause = status.message(), "no port state over gNMI")
            }
            _ => {}
        }
        tokio::time::sleep(TICK).await;
    }
}

async fn subscribe(
    target: &Target,
    interfaces: &HashMap<String, Arc<Interface>>,
    main_loop: &MainLoop,
) -> Result<(), p4runtime_grpc::Error> {
    let names: Vec<_> = interfaces.keys().cloned().collect();
    let mut states = Client::connect(target).await?.watch_ports(&names).await?;
    while let Some((name, up)) = states.next().await? {
        let Some(interface) = interfaces.get(&name) else {
            continue;
        };
        tracing::info!(port = name, up, "port state");
        if let Err(error) = interface.tap.set_carrier(up) {
            tracing::warn!(port = name, %error, "cannot set a TAP's carrier");
        }
        _ = main_loop.call(|bridge| bridge.kernel.refresh()).await;
    }
    Ok(())
}
