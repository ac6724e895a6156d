//! Requests to the lab-wide controller of a running lab.

use netns::{Error, Lab, Result};
use serde::de::DeserializeOwned;

use super::{Request, SERVICE, arcs, capacity_kbit};
use crate::{Coordinator, Method, Move, NAME};

/// Asks the controller for all that it knows.
pub fn flows(lab: &Lab) -> Result<Coordinator> {
    ask(lab, &Request::State)
}

/// Has the controller begin all of these moves, or none.
pub fn begin_moves(lab: &Lab, moves: Vec<Move>) -> Result<()> {
    begin_with(
        lab,
        moves.into_iter().map(|it| (it, Method::InPlace)).collect(),
    )
}

/// Does the same, with a method for each move.
pub(super) fn begin_with(lab: &Lab, moves: Vec<(Move, Method)>) -> Result<()> {
    let (plan, links) = (lab.plan(), lab.status()?.links);
    let rate = |end| links[plan.interface(end).link].ends[plan.side(end)].rate;
    let capacities = arcs(plan).map(|end| capacity_kbit(rate(end)));
    ask(lab, &Request::Move(moves, capacities.collect()))
}

/// Fails unless some node runs the add-on.
pub(super) fn require_addon(lab: &Lab) -> Result<()> {
    let missing = || Error::Unknown(format!("no node of this lab runs the add-on {NAME}"));
    lab.plan()
        .nodes_with(NAME)
        .next()
        .map(drop)
        .ok_or_else(missing)
}

fn ask<T: DeserializeOwned>(lab: &Lab, request: &Request) -> Result<T> {
    require_addon(lab)?;
    lab.ask_service(SERVICE, request)
}
