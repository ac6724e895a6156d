//! How a running zebra is set up for its Forwarding Plane Manager.

use std::net::{Ipv4Addr, SocketAddr};

use crate::{Error, Vty};

const USUAL_PORT: u16 = 2620;

/// Where and how zebra sends its routes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FpmClient {
    /// The address that zebra connects to.
    pub address: SocketAddr,
    /// Whether it runs the legacy module `fpm`, and not `dplane_fpm_nl`.
    pub is_legacy: bool,
}

/// Why zebra would not send its routes whole. Each message has the cure.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message says what its variant means")]
pub enum FpmFault {
    #[error(
        "zebra runs without an FPM module. Add `-M dplane_fpm_nl` to `zebra_options` in /etc/frr/daemons, add \
         `fpm address 127.0.0.1` to frr.conf, and restart FRR"
    )]
    NoModule,
    #[error(
        "zebra has no FPM address. Add the line `fpm address 127.0.0.1`:\n{}",
        vtysh("fpm address 127.0.0.1")
    )]
    NoAddress,
    #[error(
        "zebra would name next hops that it never sends, since {0}. Add the line `no fpm use-next-hop-groups`:\n{cure}",
        cure = vtysh("no fpm use-next-hop-groups")
    )]
    UnsentNextHops(&'static str),
}

fn vtysh(line: &str) -> String {
    format!("    vtysh -c configure -c '{line}' -c 'do write memory'")
}

impl Vty {
    /// Asks zebra how it is set up for FPM.
    pub async fn fpm_client(&self) -> Result<Result<FpmClient, FpmFault>, Error> {
        let mut zebra = self.session("zebra").await?;
        let modules = zebra.text("show modules").await?;
        let config = zebra.text("show running-config").await?;
        Ok(judge(&modules, &config, &zebra.text("show zebra").await?))
    }
}

fn judge(modules: &str, config: &str, summary: &str) -> Result<FpmClient, FpmFault> {
    let has = |text: &str, start: &str| after(text, start).is_some();
    if !has(modules, "dplane_fpm_nl") {
        let usual = (Ipv4Addr::LOCALHOST, USUAL_PORT).into();
        let address = after(config, "fpm connection ip")
            .and_then(address)
            .unwrap_or(usual);
        let client = FpmClient {
            address,
            is_legacy: true,
        };
        return has(modules, "zebra_fpm")
            .then_some(client)
            .ok_or(FpmFault::NoModule);
    }
    let address = after(config, "fpm address")
        .and_then(address)
        .ok_or(FpmFault::NoAddress)?;
    let causes = [
        (
            config,
            "zebra nexthop proto only",
            "it has `zebra nexthop proto only`",
        ),
        (
            config,
            "no zebra nexthop kernel enable",
            "it has `no zebra nexthop kernel enable`",
        ),
        (
            summary,
            "Kernel NHG Unavailable",
            "this kernel has no next-hop objects",
        ),
        (summary, "VRF Namespaces", "it takes namespaces for VRFs"),
    ];
    match causes.into_iter().find(|(text, start, _)| has(text, start)) {
        Some((.., cause)) if !has(config, "no fpm use-next-hop-groups") => {
            Err(FpmFault::UnsentNextHops(cause))
        }
        _ => Ok(FpmClient {
            address,
            is_legacy: false,
        }),
    }
}

/// The further words of the first line that starts with these.
fn after<'a>(text: &'a str, start: &str) -> Option<Vec<&'a str>> {
    text.lines().find_map(|line| {
        let mut words = line.split_whitespace();
        let matches = start.split(' ').all(|it| words.next() == Some(it));
        matches.then(|| words.collect())
    })
}

fn address(words: Vec<&str>) -> Option<SocketAddr> {
    let (host, port) = match words[..] {
        [host] => (host, USUAL_PORT),
        [host, "port", port] => (host, port.parse().ok()?),
        _ => return None,
    };
    Some(SocketAddr::new(host.parse().ok()?, port))
}
