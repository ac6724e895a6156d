//! What a step without a name is called.

use labfile::step::{Action, Command, LinkState, Process};
use labfile::{At, Several};

pub(super) fn of(action: &Action) -> String {
    let names = |names: &Option<At<Several<String>>>| {
        names
            .as_ref()
            .map_or("all".into(), |names| names.0.join(", "))
    };
    let process = |verb: &str, Process { node, process }: &Process| match process {
        Some(process) => format!("{verb} {node}'s {process}"),
        None => format!("{verb} {node}"),
    };
    let command = |verb: &str, Command { node, run, .. }: &Command| {
        format!(
            "{verb} in {node}: {}",
            run.lines().map(str::trim).collect::<Vec<_>>().join("; ")
        )
    };
    match action {
        Action::Ping(ping) if ping.from.is_none() && ping.to.is_none() => "ping all".into(),
        Action::Ping(ping) => format!("ping from {} to {}", names(&ping.from), names(&ping.to)),
        Action::Udp(udp) => format!("udp from {} to {}", udp.from, udp.to),
        Action::Tcp(tcp) => format!("tcp from {} to {}", tcp.from, tcp.to),
        Action::Packet(packet) => format!("packet from {}", packet.from),
        Action::Finish(name) => format!("finish {name}"),
        Action::Traceroute(path) => format!("traceroute from {} to {}", path.from, path.to),
        Action::Path(path) => format!("path from {} to {}", path.from, path.to),
        Action::Spread(spread) => format!(
            "spread at {} from {} to {}",
            spread.at, spread.from, spread.to
        ),
        Action::Route(route) => format!("route at {} to {}", route.node, route.prefix.0),
        Action::Verify(_) => "verify".into(),
        Action::Link(change) => {
            let [a, b] = &change.between;
            let verb =
                change.state.map_or(
                    "set",
                    |state| if state == LinkState::Up { "up" } else { "down" },
                );
            format!("link {a} {b} {verb}")
        }
        Action::Addon(action) => {
            super::addon::runnable(&*action.value).map_or_else(String::new, |it| it.title())
        }
        Action::Kill(target) => process("kill", target),
        Action::Stop(target) => process("stop", target),
        Action::Start(target) => process("start", target),
        Action::Restart(target) => process("restart", target),
        Action::Exec(run) => command("exec", run),
        Action::Vtysh(run) => command("vtysh", run),
        Action::Sleep(time) => format!("sleep {time}"),
    }
}
