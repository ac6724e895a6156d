//! The steps of a test, among which were those of P4Update.

use std::time::Duration;

use compat_mirror::{mirror, option};
use indexmap::IndexMap;
use supernode_addons::p4update::lab::{self as p4update, FlowMoves};
use supernode_labfile::step as current;
pub use supernode_labfile::step::{
    Command, DEFAULT_WITHIN as DEFAULT_PATIENCE, LinkState, Process, Verify,
};
use supernode_scenario::{addon_action, addon_step};

use crate::{At, Family, FlowMove, Place, Prefix, Rate, Several, Share, Time};

mirror! {
    #[derive(Clone, Debug)]
    struct Step = current::Step { name: Option<String>, line: usize, within: Duration, action: Action }

    #[derive(Clone, Debug)]
    struct Ping = current::Ping, impl Default, Deserialize, JsonSchema {
        from: Option<At<Several<String>>>,
        to: Option<At<Several<String>>>,
        family: Option<Family> = option,
        count: Option<At<u32>>,
        size: Option<At<u32>>,
        fragment: Option<bool>,
        reachable: Option<bool>,
        max_loss: Option<Share> = option,
        min_rtt: Option<Time> = option,
        max_rtt: Option<Time> = option,
    }

    #[derive(Clone, Debug)]
    struct Udp = current::Udp, impl Deserialize, JsonSchema {
        from: At<String>,
        to: At<String>,
        family: Option<Family> = option,
        rate: Option<Rate> = option,
        size: Option<At<u32>>,
        flows: Option<At<u32>>,
        duration: Option<Time> = option,
        background: Option<At<String>>,
        min_loss: Option<Share> = option,
        max_loss: Option<Share> = option,
        min_rate: Option<Rate> = option,
        max_rate: Option<Rate> = option,
        offloaded: bool,
    }

    #[derive(Clone, Debug)]
    struct Tcp = current::Tcp, impl Deserialize, JsonSchema {
        from: At<String>,
        to: At<String>,
        family: Option<Family> = option,
        duration: Option<Time> = option,
        background: Option<At<String>>,
        min_rate: Option<Rate> = option,
        max_rate: Option<Rate> = option,
        offloaded: bool,
    }

    #[derive(Clone, Debug)]
    struct PathCheck = current::PathCheck, impl Deserialize, JsonSchema {
        from: At<String>,
        to: At<String>,
        family: Option<Family> = option,
        via: Option<At<Several<String>>>,
    }

    #[derive(Clone, Debug)]
    struct Spread = current::Spread, impl Deserialize, JsonSchema {
        from: At<String>,
        to: At<String>,
        family: Option<Family> = option,
        at: At<String>,
        via: IndexMap<At<String>, Share> = values,
        tolerance: Option<Share> = option,
        flows: Option<At<u32>>,
    }

    #[derive(Clone, Debug)]
    struct RouteCheck = current::RouteCheck, impl Deserialize, JsonSchema {
        node: At<String>,
        prefix: Prefix,
        via: Option<At<Several<String>>>,
        absent: bool,
    }

    #[derive(Clone, Debug)]
    struct LinkChange = current::LinkChange, impl Deserialize, JsonSchema {
        between: [At<String>; 2],
        state: Option<LinkState>,
        delay: Option<Time> = option,
        jitter: Option<Time> = option,
        loss: Option<Share> = option,
        rate: Option<Rate> = option,
        one_way: bool,
    }
}

impl LinkChange {
    pub fn shapes(&self) -> bool {
        current::LinkChange::from(self.clone()).shapes()
    }
}

fn values<A, B: From<A>>(map: IndexMap<At<String>, A>) -> IndexMap<At<String>, B> {
    map.into_iter()
        .map(|(key, value)| (key, value.into()))
        .collect()
}

fn at<A, B: From<A>>(written: At<A>) -> At<B> {
    written.place.holding(written.value.into())
}

/// Takes the actions that are built in, and adds the two of P4Update.
macro_rules! actions {
    ($($variant:ident($value:ty)),* $(,)?) => {
        #[derive(Clone, Debug)]
        pub enum Action {
            $($variant($value),)*
            Update(At<FlowMove>),
            Updates(Vec<At<FlowMove>>),
        }

        impl From<Action> for current::Action {
            fn from(action: Action) -> Self {
                match action {
                    $(Action::$variant(value) => Self::$variant(value.into()),)*
                    Action::Update(one) => addon_action(at::<_, p4update::FlowMove>(one)),
                    Action::Updates(all) => {
                        addon_action(Place::default().holding(FlowMoves(all.into_iter().map(at).collect())))
                    }
                }
            }
        }

        impl From<current::Action> for Action {
            fn from(action: current::Action) -> Self {
                match action {
                    $(current::Action::$variant(value) => Self::$variant(value.into()),)*
                    current::Action::Packet(_) => unreachable!("`crate::released` refuses a lab with this step"),
                    current::Action::Addon(At { value, place }) => match addon_step::<FlowMoves>(&*value) {
                        Some(all) => Self::Updates(all.0.iter().cloned().map(at).collect()),
                        None => {
                            let one = addon_step::<p4update::FlowMove>(&*value);
                            let one = one.expect("no other built-in add-on has a step");
                            Self::Update(place.holding(one.clone().into()))
                        }
                    },
                }
            }
        }
    };
}

actions! {
    Ping(Ping), Udp(Udp), Tcp(Tcp), Finish(At<String>), Traceroute(PathCheck), Path(PathCheck),
    Spread(Spread), Route(RouteCheck), Verify(Verify), Link(LinkChange), Kill(Process), Stop(Process),
    Start(Process), Restart(Process), Exec(Command), Vtysh(Command), Sleep(Time),
}
