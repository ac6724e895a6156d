//! Fills in the templates of `frr-configs/`.

use std::collections::BTreeSet;
use std::net::Ipv4Addr;

use ipnet::IpNet;
use minijinja::syntax::SyntaxConfig;
use minijinja::value::Serde;
use minijinja::{Environment, UndefinedBehavior};
use serde::Serialize;

use super::Draft;
use super::bgp::{Bgp, Session};
use super::features::FeaturesView;
use super::igp::IgpInstance;
use super::routes::{StaticRoute, StaticRoutes};
use crate::frr_conf::{self, NetworkType};
use crate::place::Checked;
use crate::plan::{End, Family, NodeId};
use crate::spec::Protocol;

macro_rules! templates {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../../frr-configs/", $name)))),*]
    };
}

const TEMPLATES: [(&str, &str); 9] = templates![
    "frr.j2", "ospf.j2", "isis.j2", "rip.j2", "bgp.j2", "ldp.j2", "srv6.j2", "vpn.j2", "vrrp.j2"
];

#[derive(Serialize)]
struct RouterView<'a> {
    name: &'a str,
    own_config: Option<String>,
    id: Ipv4Addr,
    system_id: String,
    asn: Option<u32>,
    area: Ipv4Addr,
    pace: usize,
    ospf: Vec<Instance>,
    isis: Vec<Instance>,
    rip: Vec<Instance>,
    routes: &'a [StaticRoute],
    sessions: &'a [Session],
    networks: Vec<(Family, BTreeSet<IpNet>)>,
    features: FeaturesView<'a>,
}

/// An interior protocol in one family.
#[derive(Serialize)]
struct Instance {
    family: Family,
    interfaces: Vec<InterfaceView>,
}

#[derive(Serialize)]
struct InterfaceView {
    name: String,
    cost: u16,
    area: Ipv4Addr,
    passive: bool,
    point_to_point: bool,
    /// What to use in place of the generated timers, if a neighbour has the user's own configuration.
    followed: Option<Followed>,
    bfd: bool,
}

/// The settings that must be the same as a neighbour's. Those that are missing have FRR's defaults.
#[derive(Default, Serialize)]
struct Followed {
    network: NetworkType,
    hello: Option<u32>,
    dead: Option<u32>,
    hello_multiplier: Option<u32>,
}

impl Draft<'_> {
    pub(super) fn render(&mut self, routes: &StaticRoutes, bgp: &Bgp) -> Checked {
        let environment = environment().expect("the templates are built in");
        let template = environment
            .get_template("frr.j2")
            .expect("the templates are built in");
        let routers = self.routers();
        let pace = super::pace(&self.plan);
        let services = self.services();
        for node in routers {
            let spec = self.spec(node);
            let features = self.features_view(node, bgp, &services)?;
            let view = self.view(node, pace, &routes[&node], bgp, features);
            let mut config = template
                .render(Serde(&view))
                .expect("the view has what the templates use");
            config.extend(spec.extra_lines().flat_map(|line| [line, "\n"]));
            let daemons =
                frr_conf::daemons(&config, spec.daemons.as_ref().map_or(&[], |names| &names.0));
            let router = self.router_mut(node);
            (router.config, router.daemons) = (config, daemons);
        }
        Ok(())
    }

    /// Two routers alone on a segment need not spend a dead interval on electing one of them.
    pub(super) fn is_point_to_point(&self, end: End) -> bool {
        self.segment(end).routers.len() == 2 && !self.segment(end).has_own_config
    }

    fn view<'a>(
        &'a self,
        node: NodeId,
        pace: usize,
        routes: &'a [StaticRoute],
        bgp: &'a Bgp,
        features: FeaturesView<'a>,
    ) -> RouterView<'a> {
        let instances = |protocol| {
            let all = Family::ALL
                .into_iter()
                .map(|family| IgpInstance { protocol, family });
            all.filter(|&interior| self.runs(node, interior))
                .map(|interior| self.instance(node, interior))
                .collect()
        };
        let id = self.router_id(node);
        let digits = id.octets().map(|octet| format!("{octet:03}")).concat();
        RouterView {
            name: self.name(node),
            own_config: self
                .spec(node)
                .own_config
                .as_ref()
                .map(|text| frr_conf::without_vtysh_output(text.trim_end())),
            id,
            system_id: [&digits[..4], &digits[4..8], &digits[8..]].join("."),
            asn: self.asn(node),
            area: self.home_area(node),
            pace,
            ospf: instances(Protocol::Ospf),
            isis: instances(Protocol::Isis),
            rip: instances(Protocol::Rip),
            routes,
            features,
            sessions: bgp.sessions(node),
            networks: Family::ALL
                .map(|family| (family, self.networks(bgp, node, family)))
                .into(),
        }
    }

    fn instance(&self, node: NodeId, interior: IgpInstance) -> Instance {
        let covered = self
            .plan
            .ends(node)
            .filter(|&end| self.covers(end, interior));
        Instance {
            family: interior.family,
            interfaces: covered
                .map(|end| self.interface_view(end, interior))
                .collect(),
        }
    }

    fn interface_view(&self, end: End, interior: IgpInstance) -> InterfaceView {
        let speakers = self.speakers(end, interior);
        let circuit = speakers.and_then(|all| all.followed.as_ref());
        let followed = circuit.map_or_else(Followed::default, |it| Followed {
            network: it.network,
            hello: it.hello,
            dead: it.dead,
            hello_multiplier: it.hello_multiplier,
        });
        let mut with_bfd = speakers.iter().flat_map(|all| &all.with_bfd);
        InterfaceView {
            name: self.plan.interface(end).name(),
            cost: self.cost(end),
            area: circuit
                .and_then(|it| it.area)
                .unwrap_or_else(|| self.area(end)),
            passive: speakers.is_none(),
            point_to_point: self.is_point_to_point(end),
            followed: self.segment(end).has_own_config.then_some(followed),
            bfd: self.spec(end.node).runs(Protocol::Bfd) && with_bfd.any(|&it| it != end.node),
        }
    }
}

fn environment() -> Result<Environment<'static>, minijinja::Error> {
    let mut environment = Environment::new();
    environment.set_syntax(
        SyntaxConfig::builder()
            .trim_blocks(true)
            .lstrip_blocks(true)
            .keep_trailing_newline(true)
            .build()?,
    );
    environment.set_undefined_behavior(UndefinedBehavior::Strict);
    for (name, text) in TEMPLATES {
        environment.add_template(name, text)?;
    }
    Ok(environment)
}
