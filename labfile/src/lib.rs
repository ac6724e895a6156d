//! Lab files: reading, importing, checking, planning and exporting.
//!
//! [`load`] reads a file in any format into one written form (`spec`), and `resolve` turns that
//! into a [`Plan`]. Nothing here needs root or touches the network.
//!
//! This crate is internal, and its names may change. Programs build on the `supernode` library.

mod addons;
mod entries;
mod examples;
pub mod export;
mod frr_conf;
mod generate;
mod import;
mod load;
mod names;
mod new_files;
mod node_file;
mod place;
mod plan;
mod resolve;
mod source;
mod spec;
pub mod step;
mod yaml;

pub use addons::{Addons, ConvergenceRule, LabRules, ServiceName};
pub use examples::Example;
pub use load::{Lab, load, load_as_written, load_for, load_yaml, parse};
pub use names::{BadName, check_name, did_you_mean};
pub use net::units;
pub use new_files::{NewFile, WriteError, write_new};
pub use node_file::load_node;
pub use place::{At, Checked, Mistake, Place};
pub use plan::*;
pub use source::Error;
pub use spec::schema;
pub use spec::value::{Prefix, Rate, Several, Share, Time, ValueError};
