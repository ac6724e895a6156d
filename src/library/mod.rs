//! The modules of the supported library. Each item here is promised for ever.

pub mod addon;
pub mod lab;
pub mod sim;
pub mod verb;
