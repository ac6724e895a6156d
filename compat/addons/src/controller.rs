//! The released trait of controllers, whose events and commands named the paths of steering.

use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use compat_mirror::{mirror, option};
use ipnet::IpNet;
use p4runtime::Entry;
use serde_json::Value;
use supernode_addon_api::{self as current, ExchangeError, Publication};
use supernode_addons::steering;

use crate::registers::Cell;
use crate::steer::Chart;
use crate::{Address, Member, Message, OwnRoute, Port, PortState};
use crate::{balance, echo, p4update, promise, salvage};

pub trait Controller: Send {
    fn name(&self) -> &'static str;

    fn handle(&mut self, event: &Event, now: Duration, commands: &mut Vec<Command>);

    fn deadline(&self) -> Option<Duration> {
        None
    }

    fn report(&self, now: Duration) -> Value;

    fn exchange(&mut self, _orders: Value, _commands: &mut Vec<Command>) -> Result<Value, String> {
        Err(ExchangeError::Unsupported(self.name()).to_string())
    }

    fn refused(&self) -> usize {
        0
    }

    fn cells(&self, _destination: IpAddr) -> Vec<Cell> {
        Vec::new()
    }
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Event<'a> {
    Connected { held: &'a [Entry<'a>] },
    Port(&'a PortState),
    Addresses(&'a [Address]),
    Route(IpNet, Option<u16>),
    Discard(IpNet),
    Group(u16, &'a [Member]),
    Message(&'a Message),
    Chart(&'a Arc<Chart>),
    Deadline,
}

#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Command {
    Want(Entry<'static>),
    Remove(Entry<'static>),
    Send(Message),
    Copies(u16, Vec<Port>),
    Police(&'static str, u16, Option<Allowance>),
    Route(IpNet, Option<OwnRoute>),
    Chart(Arc<Chart>),
}

mirror! {
    #[derive(Clone, Copy, Debug, PartialEq, Eq)]
    struct Allowance = current::RateLimit { bytes_a_second as bytes_per_second: u64, burst_bytes: u64 }
}

fn publish(chart: &Chart) -> Publication {
    Publication::new(Arc::new(steering::PathTable::from(chart.clone())))
}

fn chart_in(publication: &Publication) -> Option<Arc<Chart>> {
    Some(Arc::new(
        Arc::unwrap_or_clone(publication.get::<steering::PathTable>()?).into(),
    ))
}

/// Converts the events that both enums have, and leaves the others to the arms that follow.
macro_rules! convert_event {
    ($event:expr, $from:path => $to:path, $($others:tt)*) => {{
        use {$from as Source, $to as Target};
        match $event {
            Source::Connected { held } => Target::Connected { held },
            Source::Port(state) => Target::Port(state),
            Source::Addresses(addresses) => Target::Addresses(addresses),
            Source::Route(prefix, group) => Target::Route(prefix, group),
            Source::Discard(prefix) => Target::Discard(prefix),
            Source::Group(group, members) => Target::Group(group, members),
            Source::Message(message) => Target::Message(message),
            Source::Deadline => Target::Deadline,
            $($others)*
        }
    }};
}

/// Calls something that gives current commands, and adds the released form of each to `commands`.
pub(crate) fn with_current<T>(
    commands: &mut Vec<Command>,
    call: impl FnOnce(&mut Vec<current::Command>) -> T,
) -> T {
    let mut given = Vec::new();
    let result = call(&mut given);
    commands.extend(given.into_iter().filter_map(|command| {
        Some(match command {
            current::Command::Want(entry) => Command::Want(entry),
            current::Command::Remove(entry) => Command::Remove(entry),
            current::Command::Send(message) => Command::Send(message),
            current::Command::Multicast(id, ports) => Command::Copies(id, ports),
            current::Command::Police(name, index, limit) => {
                Command::Police(name, index, option(limit))
            }
            current::Command::Route(prefix, route) => Command::Route(prefix, route),
            current::Command::Publish(publication) => Command::Chart(chart_in(&publication)?),
            _ => return None,
        })
    }));
    result
}

/// Calls something that gives released commands, and adds the current form of each to `commands`.
fn with_released<T>(
    commands: &mut Vec<current::Command>,
    call: impl FnOnce(&mut Vec<Command>) -> T,
) -> T {
    let mut given = Vec::new();
    let result = call(&mut given);
    commands.extend(given.into_iter().map(|command| match command {
        Command::Want(entry) => current::Command::Want(entry),
        Command::Remove(entry) => current::Command::Remove(entry),
        Command::Send(message) => current::Command::Send(message),
        Command::Copies(id, ports) => current::Command::Multicast(id, ports),
        Command::Police(name, index, limit) => current::Command::Police(name, index, option(limit)),
        Command::Route(prefix, route) => current::Command::Route(prefix, route),
        Command::Chart(chart) => current::Command::Publish(publish(&chart)),
    }));
    result
}

/// Implements the released trait for types that are, or that hold, a current controller.
macro_rules! released_controllers {
    ($($type:ty => |$it:ident| $inner:expr;)*) => {$(
        impl Controller for $type {
            fn name(&self) -> &'static str {
                let $it = self;
                current::Controller::name(&$inner)
            }

            fn handle(&mut self, event: &Event, now: Duration, commands: &mut Vec<Command>) {
                let ($it, publication) = (self, std::cell::OnceCell::new());
                let event = convert_event! {
                    *event, self::Event => current::Event,
                    Event::Chart(chart) => current::Event::Published(publication.get_or_init(|| publish(chart))),
                };
                with_current(commands, |commands| current::Controller::handle(&mut $inner, &event, now, commands));
            }

            fn deadline(&self) -> Option<Duration> {
                let $it = self;
                current::Controller::deadline(&$inner)
            }

            fn report(&self, now: Duration) -> Value {
                let $it = self;
                current::Controller::report(&$inner, now)
            }

            fn exchange(&mut self, orders: Value, commands: &mut Vec<Command>) -> Result<Value, String> {
                let $it = self;
                with_current(commands, |commands| current::Controller::exchange(&mut $inner, orders, commands))
                    .map_err(|error| error.to_string())
            }

            fn refused(&self) -> usize {
                let $it = self;
                current::Controller::refused(&$inner)
            }

            fn cells(&self, destination: IpAddr) -> Vec<Cell> {
                let $it = self;
                current::Controller::cells(&$inner, destination)
            }
        }
    )*};
}

released_controllers! {
    Box<dyn current::Controller> => |it| **it;
    balance::Balance => |it| *it;
    echo::Echo => |it| *it;
    salvage::Salvage => |it| *it;
    p4update::Local => |it| it.0;
    promise::Promise => |it| it.0;
}

/// Makes current controllers of released ones, for the bridge.
pub fn into_current(controllers: Vec<Box<dyn Controller>>) -> Vec<Box<dyn current::Controller>> {
    controllers
        .into_iter()
        .map(|it| Box::new(Released(it)) as _)
        .collect()
}

struct Released(Box<dyn Controller>);

impl current::Controller for Released {
    fn name(&self) -> &'static str {
        self.0.name()
    }

    fn handle(
        &mut self,
        event: &current::Event,
        now: Duration,
        commands: &mut Vec<current::Command>,
    ) {
        let chart;
        let event = convert_event! {
            *event, current::Event => self::Event,
            current::Event::Published(publication) if let Some(published) = chart_in(publication) => {
                chart = published;
                Event::Chart(&chart)
            }
            _ => return,
        };
        with_released(commands, |commands| self.0.handle(&event, now, commands));
    }

    fn deadline(&self) -> Option<Duration> {
        self.0.deadline()
    }

    fn report(&self, now: Duration) -> Value {
        self.0.report(now)
    }

    fn exchange(
        &mut self,
        orders: Value,
        commands: &mut Vec<current::Command>,
    ) -> Result<Value, ExchangeError> {
        with_released(commands, |commands| self.0.exchange(orders, commands))
            .map_err(|message| ExchangeError::Other(message.into()))
    }

    fn refused(&self) -> usize {
        self.0.refused()
    }

    fn cells(&self, destination: IpAddr) -> Vec<Cell> {
        self.0.cells(destination)
    }
}
