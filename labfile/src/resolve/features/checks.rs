//! Gives each end the short forms of its link, and refuses those that cannot work.

use std::collections::HashSet;

use crate::names::did_you_mean;
use crate::place::{At, Checked, Place};
use crate::plan::{End, NodeId};
use crate::resolve::Draft;
use crate::resolve::igp::IgpInstance;
use crate::spec::{EndSpec, LinkOptions, Protocol};

const LONGEST_INTERFACE_NAME: usize = 15;
/// Linux or FRR gives these a meaning of their own.
const RESERVED_NAMES: [&str; 3] = ["lo", "all", "default"];
/// Followed by a digit, these start the names of a lab's own interfaces.
const RESERVED_STEMS: [&str; 6] = ["eth", "br", "vni", "brvni", "vrrp", "p4p"];

/// A key, and its place if it is set.
type Given = (&'static str, Option<Place>);

fn given<T>(key: &'static str, value: &Option<At<T>>) -> Given {
    (key, value.as_ref().map(|it| it.place))
}

/// Refuses the first of these keys that is set.
fn refuse_any(keys: &[Given], message: impl Fn(&str) -> String) -> Checked {
    let first = keys.iter().find_map(|&(key, place)| Some((key, place?)));
    first.map_or(Ok(()), |(key, place)| place.refuse(message(key)))
}

macro_rules! keys {
    ($spec:expr; $($key:ident),*) => {
        [$(given(stringify!($key), &$spec.$key)),*]
    };
}

impl Draft<'_> {
    pub(in crate::resolve) fn check_short_forms(
        &mut self,
        defaults: Option<&LinkOptions>,
    ) -> Checked {
        let defaults = defaults.cloned().unwrap_or_default();
        refuse_any(&keys!(defaults; vrf, vlan, trunk, vrrp), |key| {
            format!("`{key}` belongs to one link, not to `link_defaults`")
        })?;
        for node in self.routers() {
            self.check_protocols(node)?;
            self.check_overlays(node)?;
            self.spec(node).vrfs.keys().try_for_each(check_vrf_name)?;
        }
        for link in 0..self.links.len() {
            let ends = self.plan.links[link].ends;
            self.check_link(&self.links[link], ends)?;
            for end in ends {
                if self.plan.nodes[end.node].kind.is_router() {
                    self.nodes[end.node].ports[end.interface].spec = self.inherit(end, &defaults);
                }
                self.check_end(end)?;
            }
        }
        Ok(())
    }

    fn inherit(&self, end: End, defaults: &LinkOptions) -> EndSpec {
        let (own, node) = (self.port(end).spec.clone(), self.spec(end.node));
        let link = self.links[self.plan.interface(end).link].clone();
        let mut spec = EndSpec {
            vrf: (own.vrf).or(link.vrf.filter(|it| node.vrfs.contains_key(it))),
            vlan: (own.vlan).or(link.vlan.filter(|it| node.vlans.contains_key(it))),
            trunk: own.trunk.or(link.trunk),
            vrrp: own.vrrp.or(link.vrrp),
            rpf: own.rpf.or(link.rpf),
            qos: own.qos.or(link.qos).or(defaults.qos.clone()),
            police: own.police.or(link.police).or(defaults.police.clone()),
            ..own
        };
        if spec.vlan.is_none() && spec.trunk.is_none() {
            spec.rpf = spec.rpf.or(defaults.rpf.clone());
        }
        spec
    }

    fn check_link(&self, link: &LinkOptions, ends: [End; 2]) -> Checked {
        if !ends
            .iter()
            .any(|it| self.plan.nodes[it.node].kind.is_router())
        {
            let keys = keys!(link; vrf, vlan, trunk, vrrp, rpf, qos, police);
            return refuse_any(&keys, |key| format!("`{key}` is for links with a router"));
        }
        let specs = ends.map(|end| self.spec(end.node));
        if let Some(vrf) = &link.vrf
            && !specs.iter().any(|it| it.vrfs.contains_key(vrf))
        {
            let known = specs.iter().flat_map(|it| it.vrfs.keys());
            let hint = did_you_mean(vrf, known.map(|it| it.as_str()));
            return (vrf.place).refuse(format!(
                "no router of this link has `{vrf}` in its `vrfs`{hint}"
            ));
        }
        if let Some(vlan) = &link.vlan
            && !specs.iter().any(|it| it.vlans.contains_key(vlan))
        {
            return vlan.place.refuse(format!(
                "no router of this link has {vlan} in its `vlans`; for a subinterface, write `trunk: {vlan}`"
            ));
        }
        Ok(())
    }

    fn check_end(&self, end: End) -> Checked {
        let (port, name) = (self.port(end), self.name(end.node));
        let spec = &port.spec;
        if !self.plan.nodes[end.node].kind.is_router() {
            let keys = keys!(spec; vrf, vlan, trunk, vrrp, rpf, qos, police);
            refuse_any(&keys, |key| {
                format!("{name} cannot have `{key}`, which is for routers")
            })?;
        }
        if port.is_switched() {
            refuse_any(&keys!(spec; address, vrf, vrrp, rpf), |key| {
                format!(
                    "an access or trunk port has no `{key}`; give it to the `svi` or under `subinterfaces`"
                )
            })?;
        }
        spec.vrf
            .iter()
            .try_for_each(|it| self.check_vrf(end.node, it))?;
        let bridged = &self.spec(end.node).vlans;
        if let Some(vlan) = spec.vlan.as_ref().filter(|it| !bridged.contains_key(*it)) {
            return (vlan.place).refuse(format!("{name} does not have {vlan} in its `vlans`"));
        }
        for vlan in spec.subinterfaces.keys() {
            if !port.tagged().any(|it| it == **vlan) {
                return (vlan.place).refuse(format!("VLAN {vlan} is not in this end's `trunk`"));
            }
            if bridged.contains_key(vlan) {
                return (vlan.place).refuse(format!(
                    "{name} bridges VLAN {vlan}, so its settings go to the `svi`"
                ));
            }
        }
        let Some(trunk) = &spec.trunk else {
            return Ok(());
        };
        let mut seen = HashSet::<_>::from_iter(spec.vlan.as_deref().copied());
        if let Some(vlan) = port.tagged().find(|&it| !seen.insert(it)) {
            return (trunk.place).refuse(format!("this port has VLAN {vlan} twice"));
        }
        let far = &self.plan.nodes[self.plan.peer(end).node];
        if far.kind == crate::Kind::Host && spec.vlan.is_none() {
            return (trunk.place).refuse(format!(
                "{} sends no tags; give its link a `vlan`",
                far.name
            ));
        }
        refuse_any(
            &keys!(self.links[self.plan.interface(end).link]; subnet),
            |_| {
                "a trunk has a subnet for each VLAN; give an `address` to the `svi` or under `subinterfaces`".into()
            },
        )
    }

    pub(super) fn check_vrf(&self, node: NodeId, vrf: &At<String>) -> Checked {
        let known = &self.spec(node).vrfs;
        if known.contains_key(vrf) {
            return Ok(());
        }
        let hint = did_you_mean(vrf, known.keys().map(|it| it.as_str()));
        (vrf.place).refuse(format!(
            "{} does not have `{vrf}` in its `vrfs`{hint}",
            self.name(node)
        ))
    }

    fn check_protocols(&self, node: NodeId) -> Checked {
        use Protocol::*;
        let spec = self.spec(node);
        let has_igp = IgpInstance::ALL.iter().any(|it| it.runs_on(spec));
        let lacks = [
            (
                Ldp,
                has_igp || self.is_opaque(node),
                "`ldp` needs an interior protocol, such as `ospf`",
            ),
            (Sr, spec.runs(Isis), "`sr` needs `isis`"),
            (TiLfa, spec.runs(Sr), "`ti-lfa` needs `sr`"),
            (
                Srv6,
                [Isis, Ospf, Ospf6].into_iter().any(|it| spec.runs(it)),
                "`srv6` needs `isis`, `ospf` or `ospf6`",
            ),
        ];
        let lack = lacks
            .iter()
            .find(|(protocol, is_met, _)| spec.runs(*protocol) && !is_met);
        lack.map_or(Ok(()), |(.., need)| {
            (self.nodes[node].place)
                .refuse(format!("{need} in the `protocols` of {}", self.name(node)))
        })
    }

    fn check_overlays(&self, node: NodeId) -> Checked {
        let (spec, name) = (self.spec(node), self.name(node));
        let needs_bgp = |key: &str, place: Place| match self.asn(node) {
            None => place.refuse(format!("`{key}` needs BGP; give {name} an `as`")),
            Some(_) => Ok(()),
        };
        let mut taken = HashSet::new();
        for vni in self.vnis(node) {
            vni.within(&(1..=0xff_ffff), "a VNI")?;
            needs_bgp("vni", vni.place)?;
            if !taken.insert(**vni) {
                return (vni.place).refuse(format!("{name} has VNI {vni} twice"));
            }
        }
        let mut taken = HashSet::new();
        for vrf in spec.vrfs.values().flatten() {
            let Some(vpn) = &vrf.vpn else { continue };
            needs_bgp("vpn", vpn.place)?;
            if vrf.vni.is_some() {
                return vpn.place.refuse("a VRF has `vpn` or `vni`, but not both");
            }
            if self.transport(node).is_none() {
                return (vpn.place).refuse(format!(
                    "`vpn` needs `ldp`, `sr` or `srv6` in the `protocols` of {name}"
                ));
            }
            if !taken.insert(**vpn) {
                return (vpn.place).refuse(format!(
                    "{name} has two VRFs in VPN {vpn}; join them with `import`"
                ));
            }
        }
        Ok(())
    }
}

/// A VRF's name is a device's name, and a word of commands.
fn check_vrf_name(name: &At<String>) -> Checked {
    let fits = name.len() <= LONGEST_INTERFACE_NAME
        && name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name
            .chars()
            .all(|c| c.is_ascii_alphanumeric() || "-_".contains(c));
    if !fits {
        return name.place.refuse(format!(
            "`{}` cannot be a VRF's name: use up to {LONGEST_INTERFACE_NAME} letters, digits, `-` and `_`, starting with a letter",
            name.escape_debug()
        ));
    }
    let is_numbered = |rest: &str| rest.starts_with(|c: char| c.is_ascii_digit());
    let has_stem = |stem: &&str| name.strip_prefix(stem).is_some_and(is_numbered);
    if RESERVED_NAMES.contains(&name.as_str()) || RESERVED_STEMS.iter().any(has_stem) {
        return (name.place).refuse(format!(
            "the name `{name}` is reserved; give the VRF another"
        ));
    }
    Ok(())
}
