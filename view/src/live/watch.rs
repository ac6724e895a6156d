//! Follows a lab by its name, through `down` and another `up`.

use std::sync::{Arc, Mutex, PoisonError};

use minijinja::context;
use minijinja::value::Serde;
use netns::{Error, Lab, Result, RunDir, Status};

use crate::map::Map;
use crate::templates;

pub struct Watch {
    run_dir: RunDir,
    last_seen: Mutex<Arc<Life>>,
}

/// A lab from one `up` to its `down`.
pub struct Life {
    pub lab: Lab,
    pub page: String,
    supervisor: u32,
}

impl Watch {
    pub fn open(run_dir: RunDir, name: &str) -> Result<Self> {
        Ok(Self {
            last_seen: Mutex::new(Arc::new(Life::open(&run_dir, name)?)),
            run_dir,
        })
    }

    pub fn last_seen(&self) -> Arc<Life> {
        let life = self.last_seen.lock();
        life.unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// The lab that has the name now, and how it is doing.
    pub fn now(&self) -> Result<(Arc<Life>, Status)> {
        let life = self.last_seen();
        let name = &life.lab.plan().name;
        if !life.lab.is_running() {
            return Err(Error::Failed(format!("lab `{name}` is down")));
        }
        let status = life.lab.status()?;
        if status.supervisor == life.supervisor {
            return Ok((life, status));
        }
        let next = Arc::new(Life::open(&self.run_dir, name)?);
        *(self.last_seen.lock()).unwrap_or_else(PoisonError::into_inner) = next;
        self.now()
    }
}

impl Life {
    fn open(run_dir: &RunDir, name: &str) -> Result<Self> {
        let lab = Lab::open(run_dir, name)?;
        let supervisor = lab.status()?.supervisor;
        let map = Serde(Map::of(lab.plan(), None));
        let page = templates::render("page.html", context! { name, supervisor, map });
        Ok(Self {
            lab,
            page,
            supervisor,
        })
    }
}
