//! Changes a running lab to another plan.
//!
//! New nodes are made and started first, while they have no links and can be removed unnoticed. From then on
//! the lab goes over to the new plan whatever fails, and the client decides whether to go back.

use std::cell::RefCell;
use std::fs;
use std::rc::Rc;

use futures::future::join_all;
use labfile::Plan;

use super::events::Event;
use super::links::LinkState;
use super::node::{Deadline, NodeState, Planned};
use super::{Current, Supervisor, a_few_at_a_time};
use crate::changes::{Changes, NodeChanges};
use crate::control::{Action, Applied};
use crate::error::{Context, Error, Result};
use crate::{folder, programs};

/// A node that stays, with what is to become of it.
pub(super) struct Kept<'a> {
    pub node: Rc<NodeState>,
    pub former: Planned,
    pub next: Planned,
    pub changes: &'a NodeChanges,
    pub was_running: bool,
    pub deadline: Option<Deadline>,
}

impl Supervisor {
    pub(super) async fn apply(
        self: &Rc<Self>,
        changes: &Changes,
        deadline: Option<Deadline>,
    ) -> Result<Applied> {
        let (old, plan) = (
            self.current(),
            Rc::new(folder::read_json(&self.folder.next_plan())?),
        );
        let mut added = Vec::new();
        if let Err(error) = self
            .start_new_nodes(&plan, changes, deadline, &mut added)
            .await
        {
            for node in &added {
                _ = self.remove_node(node).await;
            }
            self.unpublish_others();
            _ = (
                fs::remove_file(self.folder.next_plan()),
                programs::write_hosts(&old.plan, &self.folder),
            );
            return Err(error);
        }
        let mut added = added.into_iter();
        let nodes = (changes.nodes.iter()).flat_map(|it| {
            it.as_ref()
                .map_or_else(|| added.next(), |it| Some(old.nodes[it.former].clone()))
        });
        let applied = self
            .go_over(&old, plan, nodes.collect(), changes, deadline)
            .await;
        self.events.record(Event::LabChanged);
        Ok(applied)
    }

    async fn start_new_nodes(
        self: &Rc<Self>,
        plan: &Rc<Plan>,
        changes: &Changes,
        deadline: Option<Deadline>,
        added: &mut Vec<Rc<NodeState>>,
    ) -> Result<()> {
        self.publish(plan)?;
        programs::write_hosts(plan, &self.folder)?;
        for id in changes.added_nodes() {
            added.push(self.add_node(plan, id)?);
        }
        self.start_nodes(added, deadline).await
    }

    async fn go_over(
        self: &Rc<Self>,
        old: &Current,
        plan: Rc<Plan>,
        nodes: Vec<Rc<NodeState>>,
        changes: &Changes,
        deadline: Option<Deadline>,
    ) -> Applied {
        let mut failure = None;
        let mut note = |outcome: Result<()>| failure = failure.take().or(outcome.err());
        let keep = |(id, changes): (usize, _)| {
            let node: Rc<NodeState> = Rc::clone(&nodes[id]);
            Kept {
                former: node.planned(),
                next: Planned {
                    plan: plan.clone(),
                    id,
                },
                changes,
                was_running: node.running.get(),
                node,
                deadline,
            }
        };
        let kept: Vec<_> = changes.kept_nodes().map(keep).collect();

        let removed = changes.removed_nodes(&old.plan).into_iter();
        join_all(removed.map(|id| old.nodes[id].leave_routing())).await;
        note(a_few_at_a_time(kept.iter().map(|node| self.withdraw_interfaces(node))).await);
        for id in changes.removed_links(&old.plan) {
            note(self.detach(&old.links[id]).await);
        }
        for id in changes.removed_nodes(&old.plan) {
            note(self.remove_node(&old.nodes[id]).await);
        }
        for node in &kept {
            note(self.rewire(node).await);
        }
        let mut links = Vec::new();
        for (id, former) in changes.links.iter().enumerate() {
            links.push(former.map_or_else(
                || LinkState::attach(&plan, id, &nodes),
                |it| old.links[it].clone(),
            ));
            if former.is_none() {
                note(self.splice(&links[id]).await);
            }
        }
        note(
            fs::rename(self.folder.next_plan(), self.folder.plan())
                .cannot("replace the lab's plan"),
        );
        self.current
            .replace(Rc::new(Current { plan, nodes, links }));
        self.unpublish_others();

        let warnings = RefCell::new(Vec::new());
        let resume = async |node: &Kept<'_>| {
            self.resume(node)
                .await
                .map(|more| warnings.borrow_mut().extend(more))
        };
        note(a_few_at_a_time(kept.iter().map(resume)).await);
        for link in &self.current().links {
            note(self.refresh_link(link).await);
        }
        Applied {
            warnings: warnings.take(),
            failure: failure.as_ref().map(Error::to_string),
        }
    }

    /// Brings a node's interfaces and files up to the new plan. The processes that must restart are left dead.
    async fn rewire(self: &Rc<Self>, kept: &Kept<'_>) -> Result<()> {
        let Kept {
            node,
            next,
            changes,
            ..
        } = kept;
        if changes.restart.is_none() {
            return self.change_in_place(kept).await;
        }
        let halted = self.halt(node).await;
        let renewed = self.renew(node, next.clone()).await;
        node.planned.replace(next.clone());
        self.manage_processes(node);
        halted.and(renewed).and(self.write_changed_files(kept))
    }

    /// Gives a rewired node's processes their changes, and returns warnings.
    async fn resume(&self, kept: &Kept<'_>) -> Result<Vec<String>> {
        let Kept {
            node,
            next,
            changes,
            ..
        } = kept;
        for &port in &changes.shaped_ports {
            if let Some((link, side)) = node.link(port) {
                self.shape(&link, side, next.plan.shaping(next.end(port)))
                    .await?;
            }
        }
        match (kept.was_running, &changes.restart) {
            (false, _) => Ok(Vec::new()),
            (true, Some(_)) => self
                .change_node(node, Action::Start, kept.deadline)
                .await
                .map(|()| Vec::new()),
            (true, None) => self.update_processes(kept).await,
        }
    }
}
