//! The network configuration of p4-utils, usually `p4app.json`.

use super::Notes;
use super::network::{Endpoint, ImportedLink, Network};
use super::tree::Tree;
use crate::place::{At, Checked};
use crate::plan::Kind;
use crate::source::Source;
use crate::spec::{LabSpec, LinkOptions, NodeSpec};

pub(super) fn convert(mut file: Tree, source: &Source, notes: &mut Notes) -> Checked<LabSpec> {
    let mut topology = file.take("topology").unwrap_or_default();
    notes.ignore_rest("", &file);
    let mut network = Network::default();
    let defaults = topology.take("default").unwrap_or_default();
    for link in topology.take_list("links")? {
        let (link, rest) = read_link(link, &defaults, notes)?;
        notes.ignore_rest("links.*.", &rest);
        network.links.push(link);
    }
    let routers = topology.take_map("routers")?;
    let strategy = topology.take_text("assignment_strategy")?;
    let layer2 = !routers.is_empty() || strategy.is_some_and(|strategy| *strategy == "l2");
    for (name, mut router) in routers {
        let mut spec = NodeSpec::default();
        if let Some(path) = router.take_text("int_conf")? {
            spec.own_config = Some(source.read_beside(&*path, path.place)?.text);
        }
        notes.ignore_rest("routers.*.", &router);
        network.add_node(name, spec)?;
    }
    let mut switches = Vec::new();
    for (name, switch) in topology.take_map("switches")? {
        notes.ignore_rest("switches.*.", &switch);
        network.add_node(name.clone(), NodeSpec::default())?;
        switches.push(name);
    }
    for (name, host) in topology.take_map("hosts")? {
        add_host(&mut network, name, host, notes)?;
    }
    notes.ignore_rest("topology.", &topology);
    network.settle_switches(&switches, layer2, notes);
    Ok(network.finish(notes))
}

fn add_host(network: &mut Network, name: At<String>, mut host: Tree, notes: &mut Notes) -> Checked {
    network.add_node(name.clone(), NodeSpec::of_kind(Kind::Host))?;
    if let Some(route) = host.take_text("defaultRoute")? {
        network.interpret(
            &name,
            &route.place.holding(format!("ip route add default {route}")),
            notes,
        );
    }
    notes.ignore_rest("hosts.*.", &host);
    Ok(())
}

/// `[node, node, { settings }]`. A setting of one end has the end's number in its name.
/// The settings that are not understood are returned beside the link.
pub(super) fn read_link(
    link: Tree,
    defaults: &Tree,
    notes: &mut Notes,
) -> Checked<(ImportedLink, Tree)> {
    let place = link.place;
    let mut parts = link.into_list()?.into_iter();
    let (Some(a), Some(b)) = (parts.next(), parts.next()) else {
        return place.refuse("a link needs two ends");
    };
    let mut settings = parts.next().unwrap_or_default();
    settings.inherit(defaults);
    let mut endpoint = |node: Tree, side: u8| -> Checked<Endpoint> {
        let mut endpoint = Endpoint::new(node.into_text()?);
        endpoint.port = settings
            .take_parsed(&format!("port{side}"))?
            .map(|port| port.value);
        endpoint.name = settings
            .take_text(&format!("intfName{side}"))?
            .map(|name| name.value);
        endpoint.spec.mac = settings.take_parsed(&format!("addr{side}"))?;
        let mut parameters = settings.take(&format!("params{side}")).unwrap_or_default();
        if let Some(address) = parameters.take_parsed("ip")? {
            endpoint.add_address(address);
        }
        notes.ignore_rest("links.*.params.", &parameters);
        Ok(endpoint)
    };
    let endpoints = [endpoint(a, 1)?, endpoint(b, 2)?];
    let options = LinkOptions {
        cost: settings.take_parsed("weight")?,
        // Mininet hands a bare delay to tc, for which it is in microseconds.
        delay: settings.take_quantity("delay", "us")?,
        jitter: settings.take_quantity("jitter", "us")?,
        loss: settings.take_quantity("loss", "%")?,
        rate: settings.take_quantity("bw", "mbit")?,
        ..LinkOptions::default()
    };
    Ok((ImportedLink { endpoints, options }, settings))
}
