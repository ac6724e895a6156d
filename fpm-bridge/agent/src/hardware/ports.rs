//! Checks the bridge's port numbers against a Tofino chip.
//!
//! The numbers are the SDK's *device ports*: the pipe times 128, plus the port's number within its pipe.

use fib::Port;
use p4runtime::Schema;

use crate::{Config, ConfigError};

const PIPES: Port = 4;
const PIPE_STRIDE: Port = 128;
const PORTS_IN_A_PIPE: Port = 72;

struct Chip {
    /// The first pipe's recirculation port, which the base's second pass uses.
    recirculation: Port,
    /// Which port the driver's packet-ins and packet-outs use.
    cpu_ports: &'static str,
}

/// Refuses ports with which a Tofino build cannot work. A program for another target passes.
pub fn check_ports(config: &Config, schema: &Schema) -> Result<(), ConfigError> {
    let chip = match schema.p4info().pkg_info.as_ref().map(|it| it.arch.as_str()) {
        Some("tna") => Chip {
            recirculation: 68,
            cpu_ports: "on Tofino 1 it is 320, or 192 with two pipes",
        },
        Some("t2na") => Chip {
            recirculation: 6,
            cpu_ports: "on Tofino 2 it is 0, or 128 with three pipes",
        },
        _ => return Ok(()),
    };
    let problem = unusable_port(config, &chip).or_else(|| port_in_another_pipe(config, schema));
    problem.map_or(Ok(()), |cause| Err(ConfigError::Invalid(cause)))
}

fn unusable_port(config: &Config, chip: &Chip) -> Option<String> {
    let exists = |port: Port| port / PIPE_STRIDE < PIPES && port % PIPE_STRIDE < PORTS_IN_A_PIPE;
    // A bridge with a mapping file sends nothing through the CPU port.
    let has_base = config.mapping.is_none();
    if has_base && !exists(config.cpu_port) {
        return Some(format!(
            "cpu_port: the chip has no port {}; give its PCIe CPU port: {}",
            config.cpu_port, chip.cpu_ports
        ));
    }
    config.ports.iter().find_map(|it| {
        let (port, problem) = [it.port].into_iter().chain(it.twin).find_map(|port| {
            let problem = match port {
                _ if !exists(port) => "the chip does not have; give the SDK's device port",
                0 if has_base && port == it.port => "the program takes for the switch itself",
                _ if has_base && port == chip.recirculation => "the program recirculates by",
                _ => return None,
            };
            Some((port, problem))
        })?;
        Some(format!(
            "ports: `{}` uses port {port}, which {problem}",
            it.interface
        ))
    })
}

/// Each pipe has its own copy of a register, and a second pass always runs in the first pipe.
fn port_in_another_pipe(config: &Config, schema: &Schema) -> Option<String> {
    let has_addons = !config.addons.is_empty();
    let user = match (has_addons, config.probe_interval) {
        _ if schema.p4info().registers.is_empty() => return None,
        (true, _) => "add-ons",
        (false, Some(_)) => "failover's probes",
        (false, None) => return None,
    };
    let fronts = (config.ports.iter()).map(|it| (format!("ports: `{}`", it.interface), it.port));
    // An add-on's controller reaches its registers with packet-outs.
    let cpu = has_addons.then(|| ("cpu_port: the CPU".to_owned(), config.cpu_port));
    let (place, port) = fronts.chain(cpu).find(|(_, port)| *port >= PIPE_STRIDE)?;
    Some(format!(
        "{place} has port {port}, in pipe {}, but {user} use the registers of pipe 0, whose ports are below {PIPE_STRIDE}",
        port / PIPE_STRIDE
    ))
}
