//! A network of p4-utils, as its `p4run` builds it.

use std::collections::HashSet;
use std::net::IpAddr;
use std::path::Path;

use super::assignment::{self, Strategy};
use super::topology_file::{self, Extras};
use super::{
    add_links, add_node, choose_programs, course, folder_of, natural, new_plan, read_entries,
};
use crate::import::Notes;
use crate::import::network::{Endpoint, ImportedLink};
use crate::import::p4utils::read_link;
use crate::import::tree::Tree;
use crate::place::{At, Checked};
use crate::plan::{Family, Kind, LogLevel, NodeId, OwnSwitch, Plan, Route};
use crate::source::Source;
use crate::spec::value::Address;

/// The node at the far end of every switch's CPU link.
pub(super) const CPU_BRIDGE: &str = "sw-cpu";
const FIRST_THRIFT_PORT: u16 = 9090;
const FIRST_GRPC_PORT: u16 = 9559;

/// The settings of the whole file that a switch may override.
const INHERITED: [&str; 4] = ["p4_src", "switch_node", "enable_log", "pcap_dump"];

pub(in crate::import) fn plan(
    mut file: Tree,
    source: &Source,
    program: Option<&Path>,
    notes: &mut Notes,
) -> Checked<Plan> {
    let folder = folder_of(source)?;
    let (mut plan, mut topology) = (
        new_plan(folder.clone()),
        file.take("topology").unwrap_or_default(),
    );
    if let Some((router, _)) = topology.take_map("routers")?.first() {
        return router
            .place
            .refuse("a lab with FRR routers cannot run as written; run it without --as-written");
    }
    let mut extras = Extras::default();
    for (name, mut host) in topology.take_map("hosts")? {
        let id = add_node(&mut plan, &name, Kind::Host)?;
        extras.default_routes.extend(
            host.take_text("defaultRoute")?
                .map(|route| (id, route.value)),
        );
        notes.ignore_rest("hosts.*.", &host);
    }
    let mut links = add_switches(
        &mut plan,
        topology.take_map("switches")?,
        &file,
        &folder,
        notes,
    )?;

    let mut defaults = topology.take("default").unwrap_or_default();
    let [has_arp_tables, has_gateway_arp] =
        ["auto_arp_tables", "auto_gw_arp"].map(|key| flag(&mut defaults, key, true));
    for link in topology.take_list("links")? {
        links.push(read_link(link, &defaults, notes)?);
    }
    // Ports are numbered in this order, whatever the file's.
    links.sort_by_cached_key(|(link, _)| link.endpoints.each_ref().map(|end| natural(&end.node)));
    let (mut links, mut others): (Vec<_>, Vec<_>) = links.into_iter().unzip();
    for (link, settings) in links.iter_mut().zip(&mut others) {
        for (end, key) in link.endpoints.iter_mut().zip(["sw_ip1", "sw_ip2"]) {
            settings
                .take_parsed::<Address>(key)?
                .into_iter()
                .for_each(|address| end.add_address(address));
        }
        notes.ignore_rest("links.*.", settings);
    }
    // Between switches there is room for the headers that a program adds.
    add_links(&mut plan, links, |kinds| {
        if kinds.contains(&Kind::Host) {
            9500
        } else {
            9520
        }
    })?;

    if let Some(strategy) = topology.take_parsed::<Strategy>("assignment_strategy")? {
        let gateways = assignment::assign(&mut plan, strategy.value)
            .map_err(|error| strategy.place.mistake(error))?;
        extras.default_routes.extend(
            gateways
                .into_iter()
                .map(|(host, gateway)| (host, format!("via {gateway}"))),
        );
    }
    assignment::fill_hosts(&mut plan);
    for (&host, route) in &extras.default_routes {
        add_default_route(&mut plan, host, route);
    }
    add_arp_entries(&mut plan, has_arp_tables?, has_gateway_arp?);

    let default = file
        .take_text("p4_src")?
        .map(|path| folder.join(path.value));
    choose_programs(&mut plan, program, default.as_deref())?;
    for mut script in file.take_list("exec_scripts")? {
        course(&mut plan)
            .scripts
            .extend(script.take_text("cmd")?.map(|it| it.value));
    }
    course(&mut plan).topology = Some(topology_file::describe(&plan, &extras));
    // A switch's address is only a name for its port, by which hosts and controllers know it.
    let switches = plan.nodes.iter_mut().filter(|node| node.kind != Kind::Host);
    switches
        .flat_map(|node| &mut node.interfaces)
        .for_each(|it| it.addresses.clear());

    for key in INHERITED.into_iter().chain(["cli", "compiler_module"]) {
        file.take(key);
    }
    notes.ignore_rest("", &file);
    notes.ignore_rest("topology.", &topology);
    Ok(plan)
}

fn flag(settings: &mut Tree, key: &str, default: bool) -> Checked<bool> {
    Ok(settings.take_parsed(key)?.map_or(default, |it| it.value))
}

/// Adds the switches, and returns the links of their CPU ports.
fn add_switches(
    plan: &mut Plan,
    mut switches: Vec<(At<String>, Tree)>,
    file: &Tree,
    folder: &Path,
    notes: &mut Notes,
) -> Checked<Vec<(ImportedLink, Tree)>> {
    switches.sort_by_key(|(name, _)| natural(name));
    let given = |key| {
        switches
            .iter()
            .filter_map(move |(_, it)| it.get(key)?.clone().parse::<u16>("").ok())
            .map(|it| it.value)
    };
    let mut ids: HashSet<_> = given("device_id").collect();
    let mut ports: HashSet<_> = given("thrift_port").chain(given("grpc_port")).collect();
    let number =
        |settings: &mut Tree, key, taken: &mut HashSet<u16>, first: u16| -> Checked<Option<u16>> {
            let given = settings.take_parsed(key)?.map(|it| it.value);
            Ok(given.or_else(|| (first..=u16::MAX).find(|it| taken.insert(*it))))
        };

    let mut cpu_links = Vec::new();
    for (name, mut settings) in switches {
        let id = add_node(plan, &name, Kind::Switch)?;
        settings.inherit(&file.only(&INHERITED));
        let class = settings
            .take("switch_node")
            .unwrap_or_default()
            .take_text("object_name")?;
        let has_grpc = match class.as_ref().map(|it| (it.as_str(), it.place)) {
            None | Some(("P4Switch", _)) => false,
            Some(("P4RuntimeSwitch", _)) => true,
            Some((other, place)) => {
                return place.refuse(format!(
                    "a `{other}` cannot run as written, only a P4Switch or a P4RuntimeSwitch"
                ));
            }
        };
        let switch = OwnSwitch {
            device_id: number(&mut settings, "device_id", &mut ids, 1)?
                .unwrap_or_default()
                .into(),
            thrift_port: number(&mut settings, "thrift_port", &mut ports, FIRST_THRIFT_PORT)?,
            grpc_port: if has_grpc {
                number(&mut settings, "grpc_port", &mut ports, FIRST_GRPC_PORT)?
            } else {
                None
            },
            ..switch(&name, &mut settings, folder)?
        };
        let folders = [
            switch.log_file.as_deref().and_then(Path::parent),
            switch.pcap_folder.as_deref(),
        ];
        course(plan)
            .folders
            .extend(folders.into_iter().flatten().map(Path::to_owned));
        plan.nodes[id].switch = Some(switch);
        if flag(&mut settings, "cpu_port", false)? {
            let end = |node, side| Endpoint {
                name: Some(format!("{name}-cpu-eth{side}")),
                ..Endpoint::new(node)
            };
            let endpoints = [
                end(name.clone(), 0),
                end(name.place.holding(CPU_BRIDGE.into()), 1),
            ];
            cpu_links.push((
                ImportedLink {
                    endpoints,
                    options: Default::default(),
                },
                Tree::default(),
            ));
        }
        notes.ignore_rest("switches.*.", &settings);
    }
    if let Some((link, _)) = cpu_links.first() {
        add_node(plan, &link.endpoints[1].node, Kind::Lan)?;
    }
    Ok(cpu_links)
}

fn switch(name: &At<String>, settings: &mut Tree, folder: &Path) -> Checked<OwnSwitch> {
    let source = settings
        .take_text("p4_src")?
        .ok_or_else(|| name.place.mistake(format!("{name} has no `p4_src`")))?;
    let p4 = folder.join(source.value);
    let commands = settings
        .take_text("cli_input")?
        .map(|path| read_entries(folder, &path));
    let (is_logged, stem) = (
        flag(settings, "enable_log", false)?,
        p4.file_stem().unwrap_or_default().to_string_lossy(),
    );
    Ok(OwnSwitch {
        entries: commands
            .transpose()?
            .map(|file| file.entries)
            .unwrap_or_default(),
        priority_queues: super::priority_queues(settings, "priority_queues_num")?,
        log: is_logged.then_some(LogLevel::Trace),
        log_file: is_logged.then(|| folder.join("log").join(format!("p4s.{name}.log"))),
        pcap_folder: flag(settings, "pcap_dump", false)?.then(|| folder.join("pcap")),
        outputs: Some(
            [format!("{stem}.json"), format!("{stem}_p4rt.txt")].map(|it| p4.with_file_name(it)),
        ),
        p4,
        ..OwnSwitch::default()
    })
}

/// Mininet hands the text to `ip route`, or takes a single word for an interface.
fn add_default_route(plan: &mut Plan, host: NodeId, text: &str) {
    let node = &mut plan.nodes[host];
    let route = text
        .strip_prefix("via ")
        .and_then(|it| it.trim().parse().ok())
        .and_then(|gateway: IpAddr| {
            let on_link = node
                .interfaces
                .iter()
                .find(|it| it.addresses.iter().any(|net| net.contains(&gateway)))?;
            Some(Route {
                prefix: Family::of_address(gateway).default_prefix(),
                gateway,
                port: on_link.port,
            })
        });
    match route {
        Some(route) => node.routes.push(route),
        None if text.contains(' ') => node.startup.push(format!("ip route add default {text}")),
        None => node
            .startup
            .push(format!("ip route add default dev {text}")),
    }
}

/// Gives each host the MACs of its gateway and of the other hosts in its subnets, since few programs pass ARP.
fn add_arp_entries(plan: &mut Plan, has_tables: bool, has_gateway: bool) {
    for id in (0..plan.nodes.len())
        .filter(|&id| plan.nodes[id].kind == Kind::Host)
        .collect::<Vec<_>>()
    {
        let (host, mut commands) = (&plan.nodes[id], Vec::new());
        let others = plan.nodes.iter().filter(|it| it.name != host.name);
        let others = others.flat_map(|node| node.interfaces.iter().map(|it| (node.kind, it)));
        for (kind, other, address) in
            others.flat_map(|(kind, it)| it.addresses.iter().map(move |net| (kind, it, net)))
        {
            let is_gateway = host
                .routes
                .iter()
                .any(|route| route.gateway == address.addr());
            let own = host.interfaces.iter().find(|it| {
                it.addresses.iter().any(|net| match is_gateway {
                    true => has_gateway && net.contains(&address.addr()),
                    false => has_tables && kind == Kind::Host && net.trunc() == address.trunc(),
                })
            });
            commands.extend(own.map(|own| {
                format!(
                    "ip neighbor replace {} lladdr {} dev {}",
                    address.addr(),
                    other.mac,
                    own.name()
                )
            }));
        }
        // One shell runs them all, since a large subnet has many.
        plan.nodes[id]
            .startup
            .extend((!commands.is_empty()).then(|| commands.join("\n")));
    }
}
