//! The files that a course's own tool leaves in the lab's folder, and that its scripts read.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::{MetadataExt, lchown};
use std::path::{Path, PathBuf};

use labfile::Plan;
use pipelines::Compiled;
use serde_json::Value;

use crate::error::{Context, Error, Result};
use crate::folder;

pub fn write(plan: &Plan, programs: &BTreeMap<PathBuf, Compiled>) -> Result<()> {
    let Some(course) = &plan.course else {
        return Ok(());
    };
    // Labs run as root, and the user must still be able to build and to clean in their own folder.
    let owner =
        fs::metadata(&course.folder).cannot(format_args!("read {}", course.folder.display()))?;
    let hand_over = |path: &Path| {
        lchown(path, Some(owner.uid()), Some(owner.gid()))
            .cannot(format_args!("give away {}", path.display()))
    };
    let write =
        |path: &Path, contents: &[u8]| folder::write(path, contents).and_then(|()| hand_over(path));

    for path in &course.folders {
        folder::create_folder(path).and_then(|()| hand_over(path))?;
    }
    if let Some(topology) = &course.topology {
        let path = course.folder.join("topology.json");
        if path.exists()
            && !folder::read_json::<Value>(&path).is_ok_and(|it| it.get("multigraph").is_some())
        {
            let path = path.display();
            return Err(Error::Invalid(format!(
                "{path} is in the way of the one that controllers read; move it"
            )));
        }
        write(&path, topology.to_string().as_bytes())?;
    }
    for (_, switch) in super::own_switches(plan) {
        let program = &programs[&switch.p4];
        let outputs = switch
            .outputs
            .iter()
            .flatten()
            .zip([&program.json, &program.p4info]);
        outputs
            .into_iter()
            .try_for_each(|(path, contents)| write(path, contents))?;
        switch
            .log_file
            .iter()
            .try_for_each(|path| write(path, b""))?;
    }
    Ok(())
}
