//! The `topology.json` of the P4 tutorials.

use super::Notes;
use super::network::{Endpoint, ImportedLink, Network};
use super::tree::Tree;
use crate::place::Checked;
use crate::plan::Kind;
use crate::spec::{LabSpec, LinkOptions, NodeSpec};

pub(super) fn convert(mut file: Tree, notes: &mut Notes) -> Checked<LabSpec> {
    let mut network = Network::default();
    let mut switches = Vec::new();
    for (name, switch) in file.take_map("switches")? {
        notes.ignore_rest("switches.*.", &switch);
        network.add_node(name.clone(), NodeSpec::default())?;
        switches.push(name);
    }
    for link in file.take_list("links")? {
        network.links.push(read_link(link)?);
    }
    for (name, mut host) in file.take_map("hosts")? {
        network.add_node(name.clone(), NodeSpec::of_kind(Kind::Host))?;
        if let Some(endpoint) = network.endpoint_of(&name, |_| true) {
            endpoint.name = Some("eth0".into());
            endpoint.spec.mac = host.take_parsed("mac")?;
            if let Some(address) = host.take_parsed("ip")? {
                endpoint.add_address(address);
            }
        }
        for command in host.take_list("commands")? {
            network.interpret(&name, &command.into_text()?, notes);
        }
        notes.ignore_rest("hosts.*.", &host);
    }
    notes.ignore_rest("", &file);
    network.settle_switches(&switches, false, notes);
    Ok(network.finish(notes))
}

/// Reads `[end, end, milliseconds, megabits]`, of which the last two may be missing.
pub(super) fn read_link(link: Tree) -> Checked<ImportedLink> {
    let place = link.place;
    let mut parts = link.into_list()?.into_iter();
    let (Some(a), Some(b)) = (parts.next(), parts.next()) else {
        return place.refuse("a link needs two ends");
    };
    let mut given = || parts.next().filter(|part| !part.is_empty());
    let options = LinkOptions {
        delay: given()
            .map(|delay| delay.parse("ms"))
            .transpose()?
            .map(|delay| delay.value),
        rate: given()
            .map(|rate| rate.parse("mbit"))
            .transpose()?
            .map(|rate| rate.value),
        ..LinkOptions::default()
    };
    Ok(ImportedLink {
        endpoints: [endpoint(a)?, endpoint(b)?],
        options,
    })
}

/// Reads an endpoint: `h1`, or `s1-p2` for a switch's port.
fn endpoint(end: Tree) -> Checked<Endpoint> {
    let end = end.into_text()?;
    let numbered = end
        .rsplit_once("-p")
        .and_then(|(node, port)| Some((node, port.parse().ok()?)));
    Ok(match numbered {
        Some((node, port)) => Endpoint {
            port: Some(port),
            ..Endpoint::new(end.place.holding(node.into()))
        },
        None => Endpoint::new(end),
    })
}
