//! Words such as `__clabNodeName__`, which containerlab replaces in a node's binds and commands.

use std::env;
use std::path::PathBuf;

pub(super) struct Placeholders {
    /// The name of the folder that containerlab makes for the lab.
    lab: String,
    /// That folder, relative to the topology file.
    folder: PathBuf,
}

impl Placeholders {
    pub fn new(lab_name: &str) -> Self {
        let lab = format!("clab-{lab_name}");
        let base = PathBuf::from(env::var_os("CLAB_LABDIR_BASE").unwrap_or_default());
        let folder = base.join(&lab);
        Self { lab, folder }
    }

    pub fn replace(&self, text: &str, node: &str) -> String {
        text.replace("__clabDir__", &self.folder.to_string_lossy())
            .replace("__clabLabName__", &self.lab)
            .replace("__clabNodeDir__", &self.folder.join(node).to_string_lossy())
            .replace("__clabNodeName__", node)
    }

    /// A bind may also start in the user's home folder.
    pub fn replace_in_bind(&self, bind: &str, node: &str) -> String {
        let bind = self.replace(bind, node);
        match bind.strip_prefix("~/").zip(env::home_dir()) {
            Some((rest, home)) => home.join(rest).to_string_lossy().into(),
            None => bind,
        }
    }
}
