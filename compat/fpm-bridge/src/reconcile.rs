//! The reconciler, which in the release knew only the base program's tables.

use std::collections::{BTreeMap, BTreeSet};
use std::net::IpAddr;
use std::time::Instant;

use ipnet::IpNet;
use supernode_agent::mapping::base::Base;

pub use supernode_agent::reconcile::{Backups, OutOfSync as OutOfStep};

use crate::control::Status;
use crate::fpm::{Acknowledgement, Message};
use crate::tables::{Contents, GroupId, Hop, Write};
use crate::{Config, kernel};

type Inner = supernode_agent::reconcile::Reconciler<Base>;

/// Keeps one wanted state, and plans the writes that move a switch to it.
#[repr(transparent)]
pub struct Reconciler(pub(crate) Inner);

impl Reconciler {
    pub fn new(config: &Config) -> Self {
        Self(Inner::new(Base, &config.into()))
    }

    forward! { &self
        neighbors_to_solicit() -> BTreeSet<(u32, IpAddr)>;
        live_links() -> impl Iterator<Item = (u32, &kernel::Link)>;
        routes() -> usize;
        backups() -> BTreeMap<GroupId, Hop>;
        status() -> Status;
    }

    forward! { &mut self
        handle_addon_route(prefix: IpNet, group: Option<GroupId>, now: Instant);
        handle_backups(backups: Box<dyn Backups>);
        handle_fpm(message: Message, now: Instant);
        handle_fpm_reset(now: Instant);
        handle_kernel(events: impl IntoIterator<Item = kernel::Event>, now: Instant);
        handle_switch_lost();
        handle_switch_read(contents: Contents, now: Instant);
        tick(now: Instant);
        plan() -> Option<&[Write]>;
        confirm(accepted: impl IntoIterator<Item = bool>) -> Result<(), OutOfStep>;
        take_acknowledgements() -> Vec<Acknowledgement>;
        take_gateways_changed() -> bool;
    }

    fn inner(&self) -> &Inner {
        &self.0
    }

    fn inner_mut(&mut self) -> &mut Inner {
        &mut self.0
    }
}
