//! All of an executable's add-ons.

use std::convert::Infallible;
use std::ops::Deref;
use std::path::Path;

use addon_api::P4Folder;
use labfile::{Addons, LabRules};

use crate::cli::Verb;
use crate::{LabAddon, Service, ServiceError};

/// The add-ons that an executable has. It starts empty.
#[derive(Clone, Debug, Default)]
pub struct Registry {
    addons: Addons,
    verbs: Vec<Verb>,
    experiments: Vec<Verb>,
    services: Vec<Service>,
}

impl Registry {
    /// Adds an add-on. A switch's controllers hear each event in the order that they were added.
    ///
    /// # Panics
    /// If the add-on, or its lab-wide process, has the name of one that the registry has already.
    pub fn with<A: LabAddon>(mut self) -> Self {
        self.addons.registry = self.addons.registry.with::<A>();
        self.addons.rules.push(LabRules {
            addon: A::NAME,
            steps: A::steps(),
            service: A::service().map(|service| service.name),
            routing_domains: A::routing_domains,
            convergence: A::convergence(),
            adapt: |all, plan| {
                // The bridge reports settings that cannot be read.
                if let Ok(mut settings) = all.get::<A>() {
                    A::adapt(&mut settings, plan);
                    all.set::<A>(&settings);
                }
            },
        });
        self.verbs.extend(A::verbs());
        self.experiments.extend(A::experiments());
        if let Some(service) = A::service() {
            let name = service.name.name;
            assert!(
                self.service(name).is_none(),
                "two processes are named `{name}`"
            );
            self.services.push(service);
        }
        self
    }

    /// Adds a program that has the P4 of several add-ons, for a switch that runs more than one of them.
    /// It is `programs/NAME.p4` in the folder.
    pub fn with_program(
        mut self,
        name: &'static str,
        addons: &[&'static str],
        p4: P4Folder,
    ) -> Self {
        self.addons.registry = self.addons.registry.with_p4(name, addons, p4);
        self
    }

    /// The verbs that the add-ons bring.
    #[doc(hidden)]
    pub fn verbs(&self) -> &[Verb] {
        &self.verbs
    }

    /// The experiments that the add-ons bring.
    #[doc(hidden)]
    pub fn experiments(&self) -> &[Verb] {
        &self.experiments
    }

    /// Runs the lab-wide process that the supervisor of the lab in this folder has started.
    #[doc(hidden)]
    pub fn run_service(&self, lab: &Path) -> Result<Infallible, ServiceError> {
        let context = netns::service_context(lab, self)?;
        let service = self.service(context.name());
        (service.expect("each name comes from a service").run)(&context)
    }

    fn service(&self, name: &str) -> Option<&Service> {
        self.services.iter().find(|it| it.name.name == name)
    }
}

#[doc(hidden)]
impl Deref for Registry {
    type Target = Addons;

    fn deref(&self) -> &Addons {
        &self.addons
    }
}
