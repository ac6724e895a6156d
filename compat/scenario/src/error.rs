//! The error, which had the variants of P4Update too.

use supernode_addons::p4update::lab as p4update;
use supernode_scenario as current;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("{}", current::Error::Unmet { expected: expected.clone(), found: found.clone() })]
    Unmet { expected: String, found: String },
    #[error("{}", current::Error::Switch { node: node.clone(), cause: cause.clone() })]
    Switch { node: String, cause: String },
    #[error("{}", current::Error::Silent(_0))]
    Silent(&'static str),
    #[error("{0}")]
    BadMove(String),
    #[error("{}", p4update::Error::FollowsFrr(_0.clone(), _1.clone()))]
    FollowsFrr(String, String),
    #[error("{}", p4update::Error::Unconfirmed(_0.clone(), _1.clone()))]
    Unconfirmed(String, String),
    #[error(transparent)]
    Name(#[from] labfile::NotFound),
    #[error(transparent)]
    Lab(#[from] netns::Error),
    #[error(transparent)]
    Bridge(#[from] fpm_bridge::control::Error),
    #[error(transparent)]
    Frr(#[from] frr::Error),
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

impl From<current::Error> for Error {
    fn from(error: current::Error) -> Self {
        match error {
            current::Error::Unmet { expected, found } => Self::Unmet { expected, found },
            current::Error::Switch { node, cause } => Self::Switch { node, cause },
            current::Error::Silent(who) => Self::Silent(who),
            current::Error::Addon(error) => Self::BadMove(error.to_string()),
            current::Error::Name(error) => error.into(),
            current::Error::Lab(error) => error.into(),
            current::Error::Bridge(error) => error.into(),
            current::Error::Frr(error) => error.into(),
            current::Error::Io(error) => error.into(),
        }
    }
}

impl From<p4update::Error> for Error {
    fn from(error: p4update::Error) -> Self {
        match error {
            p4update::Error::BadMove(error) => Self::BadMove(error.to_string()),
            p4update::Error::FollowsFrr(flow, why) => Self::FollowsFrr(flow, why),
            p4update::Error::Unconfirmed(flow, why) => Self::Unconfirmed(flow, why),
            p4update::Error::Lab(error) => error.into(),
            p4update::Error::Trace(error) => error.into(),
        }
    }
}
