//! The `switch` crate of the first release: every name that it exported, from today's switch.

pub use supernode_switch::{
    Cursor, Device, Error, Notification, Options, Output, Pipeline, QueueSetting, ServerTls, run,
};
