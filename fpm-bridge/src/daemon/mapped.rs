//! The part of a bridge whose program has a mapping file.

use std::sync::Arc;

use agent::Agent;
use agent::mapping::file::{FileMapping, SwitchContents, read_patterns};
use fib::namespace::routes::PrefixSet;
use linux::{FailOpenFilters, InstalledClassifier};
use mapping_file::MappingFile;

use super::Error;
use super::server::Server;
use crate::Config;

pub(super) struct Mapped {
    pub mapping: FileMapping,
    pub classifier: InstalledClassifier,
}

impl Mapped {
    pub fn new(
        file: Arc<MappingFile>,
        config: &Config,
        installed: PrefixSet,
        fail_open: Option<FailOpenFilters>,
    ) -> Result<Self, Error> {
        Ok(Self {
            mapping: FileMapping::new(file, config, installed),
            classifier: InstalledClassifier::new(fail_open).map_err(cannot_classify)?,
        })
    }

    /// Gives the kernel the classifier that the mapping now asks for.
    pub fn classify(&mut self, agent: &Agent) -> Result<(), Error> {
        let classifier = self.mapping.take_classifier(&agent.reconciler);
        classifier
            .map_or(Ok(()), |it| self.classifier.set(it))
            .map_err(cannot_classify)
    }
}

pub(super) fn cannot_classify(cause: std::io::Error) -> Error {
    Error::io(
        "attach the eBPF filter that passes packets to the switch",
        cause,
    )
}

/// Reads the mapping's tables, as the switch holds them.
pub(super) async fn read(
    server: &Server,
    file: &MappingFile,
) -> Result<SwitchContents, p4runtime_grpc::Error> {
    let mut reader = server.read(read_patterns(file)).await?;
    let mut contents = SwitchContents::new(file);
    while let Some(entity) = reader.next().await? {
        contents.add(file, entity);
        tokio::task::coop::consume_budget().await;
    }
    Ok(contents)
}
