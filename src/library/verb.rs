//! Verbs and experiments that an add-on adds to the command line.
//!
//! Their arguments are types that derive `clap::Args`, of clap 4.

#[doc(inline)]
pub use addon_lab::{
    cli::output::{json as print_json, text as print_text},
    cli::{Failure, Outcome, Run, Verb},
    experiment::ExperimentArgs,
};
