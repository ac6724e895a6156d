//! What containerlab reads of an export.

use std::fs;
use std::path::PathBuf;

use serde_json::Value;

use super::Home;

pub struct Exported {
    topology: Value,
    folder: PathBuf,
}

pub struct Veth<'a> {
    /// Each end's node and interface.
    pub ends: [(&'a str, &'a str); 2],
    pub mtu: u64,
}

impl Exported {
    /// Runs `export containerlab` with these arguments.
    pub fn new(home: &Home, args: &[&str]) -> Self {
        let written = home.run(&[&["export", "containerlab"], args].concat());
        let path = home.path().join(written.text().lines().next().unwrap());
        let text = fs::read_to_string(&path).unwrap();
        Self {
            topology: serde_saphyr::from_str::<Value>(&text).unwrap()["topology"].take(),
            folder: path.parent().unwrap().into(),
        }
    }

    pub fn nodes(&self) -> impl Iterator<Item = &String> {
        self.topology["nodes"].as_object().unwrap().keys()
    }

    pub fn image(&self) -> &str {
        self.topology["defaults"]["image"].as_str().unwrap()
    }

    pub fn cmd(&self) -> Vec<&str> {
        let words = self.topology["defaults"]["cmd"].as_str().unwrap();
        words.split(' ').collect()
    }

    /// Each file of a node, with its path inside and its options.
    pub fn binds(&self, node: &str) -> impl Iterator<Item = (PathBuf, &str, &str)> {
        let binds = self.topology["nodes"][node]["binds"].as_array().unwrap();
        binds.iter().map(|bind| {
            let parts: Vec<_> = bind.as_str().unwrap().split(':').collect();
            (self.folder.join(parts[0]), parts[1], parts[2])
        })
    }

    pub fn links(&self) -> impl Iterator<Item = Veth<'_>> {
        let links = self.topology["links"].as_array().unwrap();
        links.iter().map(|link| Veth {
            ends: [0, 1].map(|end| {
                let endpoint = link["endpoints"][end].as_str().unwrap();
                endpoint.split_once(':').unwrap()
            }),
            mtu: link["mtu"].as_u64().unwrap(),
        })
    }
}
