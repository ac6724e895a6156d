//! Follows a lab by its name, through `apply`, `down` and another `up`.

use std::sync::{Arc, Mutex, PoisonError};

use labfile::Addons;
use minijinja::context;
use minijinja::value::Serde;
use netns::{Error, Lab, Result, RunDir, Status};

use super::survey::Survey;
use crate::map::Map;
use crate::templates;

pub struct LabWatcher {
    run_dir: RunDir,
    pub addons: Addons,
    last_seen: Mutex<Arc<LabInstance>>,
}

/// One instance of a lab, which lasts from an `up` or an `apply` to the next `apply` or its `down`.
pub struct LabInstance {
    pub lab: Arc<Lab>,
    pub survey: Arc<Survey>,
    pub page: String,
    supervisor: u32,
}

impl LabWatcher {
    pub fn open(run_dir: RunDir, name: &str, addons: &Addons) -> Result<Self> {
        Ok(Self {
            last_seen: Mutex::new(Arc::new(LabInstance::open(&run_dir, name, addons)?)),
            addons: addons.clone(),
            run_dir,
        })
    }

    pub fn last_seen(&self) -> Arc<LabInstance> {
        let instance = self.last_seen.lock();
        instance.unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// The lab that has the name now, with its status.
    pub fn now(&self) -> Result<(Arc<LabInstance>, Status)> {
        let instance = self.last_seen();
        let name = &instance.lab.plan().name;
        if !instance.lab.is_running() {
            return Err(Error::Failed(format!("lab `{name}` is down")));
        }
        // A lab refuses to answer about a plan that `apply` has replaced.
        match instance.lab.status() {
            Ok(status) if status.supervisor == instance.supervisor => {
                return Ok((instance, status));
            }
            Err(error) if !matches!(error, Error::Failed(_)) => return Err(error),
            _ => {}
        }
        let next = Arc::new(LabInstance::open(&self.run_dir, name, &self.addons)?);
        *(self.last_seen.lock()).unwrap_or_else(PoisonError::into_inner) = next;
        self.now()
    }
}

impl LabInstance {
    fn open(run_dir: &RunDir, name: &str, addons: &Addons) -> Result<Self> {
        let lab = Arc::new(Lab::open(run_dir, name, addons)?);
        let supervisor = lab.status()?.supervisor;
        let revision = lab.plan().lifetime.revision;
        let map = Serde(Map::of(lab.plan(), None, &[]));
        let page = templates::render("page.html", context! { name, supervisor, revision, map });
        Ok(Self {
            survey: Survey::start(&lab),
            lab,
            page,
            supervisor,
        })
    }
}
