//! Regular topologies.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::place::{At, Checked, Place};
use crate::plan::Kind;
use crate::resolve::{MOST_LINKS, MOST_NODES};
use crate::spec::{LabSpec, LinkSpec, NodeSpec};

/// A regular topology. Its hosts are h1, h2, ….
#[derive(Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case", deny_unknown_fields)]
pub(crate) enum Generator {
    /// Routers r1, r2, … in a row.
    Line {
        /// The number of routers.
        routers: u16,
        /// The number of hosts on each router; by default 1.
        hosts: Option<u16>,
    },
    /// Routers r1, r2, … in a circle.
    Ring {
        /// The number of routers.
        routers: u16,
        /// The number of hosts on each router; by default 1.
        hosts: Option<u16>,
    },
    /// Each of leaf1, leaf2, … linked to each of spine1, spine2, ….
    LeafSpine {
        /// The number of leaves.
        leaves: u16,
        /// The number of spines.
        spines: u16,
        /// The number of hosts on each leaf; by default 1.
        hosts: Option<u16>,
    },
    /// Pods of edge1, … and agg1, …, under core1, ….
    FatTree {
        /// The even number of ports of each router.
        k: u16,
        /// The number of pods; by default `k`.
        pods: Option<u16>,
        /// The number of hosts on each edge router; by default half of `k`.
        hosts: Option<u16>,
    },
}

pub(crate) fn generate(generator: &At<Generator>) -> Checked<LabSpec> {
    let place = generator.place;
    let mut lab = Builder {
        spec: LabSpec::default(),
        place,
    };
    let (edge, hosts) = match **generator {
        Generator::Line { routers, hosts } => (lab.line(routers)?, hosts),
        Generator::Ring { routers: ..3, .. } => {
            return place.refuse("a ring needs at least 3 routers");
        }
        Generator::Ring { routers, hosts } => {
            let line = lab.line(routers)?;
            lab.mesh(&line[line.len() - 1..], &line[..1])?;
            (line, hosts)
        }
        Generator::LeafSpine {
            leaves,
            spines,
            hosts,
        } => {
            let leaves = lab.nodes("leaf", leaves.into(), None)?;
            let spines = lab.nodes("spine", spines.into(), None)?;
            lab.mesh(&leaves, &spines)?;
            (leaves, hosts)
        }
        Generator::FatTree { k, pods, hosts } => {
            let pods = pods.unwrap_or(k);
            if k % 2 == 1 || pods > k {
                return place.refuse("a fat-tree needs an even `k`, and at most `k` pods");
            }
            (
                lab.fat_tree((k / 2).into(), pods.into())?,
                hosts.or(Some(k / 2)),
            )
        }
    };
    if let each @ 1.. = usize::from(hosts.unwrap_or(1)) {
        let hosts = lab.nodes("h", each * edge.len(), Some(Kind::Host))?;
        for (hosts, router) in hosts.chunks(each).zip(edge) {
            lab.mesh(hosts, &[router])?;
        }
    }
    Ok(lab.spec)
}

struct Builder {
    spec: LabSpec,
    place: Place,
}

type Names = Vec<At<String>>;

impl Builder {
    fn nodes(&mut self, stem: &str, count: usize, kind: Option<Kind>) -> Checked<Names> {
        if count == 0 || self.spec.nodes.len() + count > MOST_NODES {
            return self.place.refuse(format!(
                "this asks for {count} `{stem}` nodes; each tier needs one, and a lab has at most {MOST_NODES} nodes"
            ));
        }
        let names: Names = (1..=count)
            .map(|n| self.place.holding(format!("{stem}{n}")))
            .collect();
        self.spec.nodes.extend(
            names
                .iter()
                .map(|name| (name.clone(), kind.map(NodeSpec::of_kind))),
        );
        Ok(names)
    }

    /// Links each of `lower` to each of `upper`.
    fn mesh(&mut self, lower: &[At<String>], upper: &[At<String>]) -> Checked {
        if self.spec.links.len() + lower.len() * upper.len() > MOST_LINKS {
            return self
                .place
                .refuse(format!("a lab has at most {MOST_LINKS} links"));
        }
        for a in lower {
            self.spec
                .links
                .extend(upper.iter().map(|b| LinkSpec::plain(a.clone(), b.clone())));
        }
        Ok(())
    }

    fn line(&mut self, routers: u16) -> Checked<Names> {
        let routers = self.nodes("r", routers.into(), None)?;
        for pair in routers.windows(2) {
            self.mesh(&pair[..1], &pair[1..])?;
        }
        Ok(routers)
    }

    fn fat_tree(&mut self, half: usize, pods: usize) -> Checked<Names> {
        let edges = self.nodes("edge", pods * half, None)?;
        let aggregates = self.nodes("agg", pods * half, None)?;
        let cores = self.nodes("core", half * half, None)?;
        for (edges, aggregates) in edges.chunks(half).zip(aggregates.chunks(half)) {
            self.mesh(edges, aggregates)?;
            for (aggregate, cores) in aggregates.chunks(1).zip(cores.chunks(half)) {
                self.mesh(aggregate, cores)?;
            }
        }
        Ok(edges)
    }
}
