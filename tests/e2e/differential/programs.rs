//! The engine's test programs. Their compiled output is committed, so that tests need no p4c.

use std::path::{Path, PathBuf};
use std::{env, fs};

use pipelines::Pipeline;
use pipelines::manifest::hash;
use serde_json::Value as Json;

const FOLDER: &str = "engine/tests/programs";
const COMMON: &str = "common.p4";
/// The key of the JSON that says what it was compiled from.
const STAMP: &str = "source_sha256";

pub fn program(name: &str) -> Pipeline {
    let path = Path::new(FOLDER).join(name);
    Pipeline::read(
        &path.with_extension("p4info.txtpb"),
        &path.with_extension("json"),
    )
    .unwrap()
}

pub fn edited(mut pipeline: Pipeline, edit: impl FnOnce(&mut Json)) -> Pipeline {
    let mut json = serde_json::from_slice(&pipeline.device_config).unwrap();
    edit(&mut json);
    pipeline.device_config = json.to_string().into();
    pipeline
}

pub fn are_current() {
    let files = [FOLDER, "mappings/programs"]
        .into_iter()
        .flat_map(|folder| fs::read_dir(folder).unwrap())
        .map(|entry| entry.unwrap().path());
    let is_program =
        |path: &PathBuf| path.extension().is_some_and(|end| end == "p4") && !path.ends_with(COMMON);
    for source in files.filter(is_program) {
        let stamp = hash(
            &[&source, &source.with_file_name(COMMON)]
                .map(|path| fs::read(path).unwrap())
                .concat(),
        );
        let json = fs::read(source.with_extension("json")).unwrap_or_default();
        if serde_json::from_slice::<Json>(&json).is_ok_and(|json| json[STAMP] == stamp) {
            continue;
        }
        let rebuild = env::var_os("SUPERNODE_REBUILD").is_some();
        assert!(
            rebuild,
            "{} changed: run this test with SUPERNODE_REBUILD=1",
            source.display()
        );
        let compiled = pipelines::Library::new(addons::registry().p4())
            .compile_v1model(pipelines::Source::File(&source))
            .unwrap_or_else(|error| panic!("{error}"));
        let mut json: Json = serde_json::from_slice(&compiled.json).unwrap();
        json[STAMP] = stamp.into();
        fs::write(source.with_extension("json"), format!("{json}\n")).unwrap();
        fs::write(source.with_extension("p4info.txtpb"), compiled.p4info).unwrap();
    }
}
