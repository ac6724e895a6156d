//! A verb or an experiment that an add-on brings.

use clap::{ArgMatches, Command};

use super::{Failure, Outcome};
use crate::Registry;

/// The arguments of a verb or an experiment. The type's doc comment is its help.
pub trait Run: clap::Args {
    /// Does the work, and prints the results on standard output.
    fn run(self, registry: &Registry) -> Outcome;
}

/// A [`Run`] with its name, for a registry.
#[derive(Clone, Copy, Debug)]
pub struct Verb {
    name: &'static str,
    add_arguments: fn(Command) -> Command,
    run: fn(&ArgMatches, &Registry) -> Outcome,
}

impl Verb {
    /// The verb or experiment with this name, which takes the arguments `A`.
    pub fn new<A: Run>(name: &'static str) -> Self {
        Self {
            name,
            add_arguments: A::augment_args,
            run: |matches, registry| {
                let arguments = A::from_arg_matches(matches).map_err(Failure::usage)?;
                arguments.run(registry)
            },
        }
    }

    /// Describes the verb to the parser of the command line.
    #[doc(hidden)]
    pub fn command(&self) -> Command {
        (self.add_arguments)(Command::new(self.name))
    }

    /// Runs the one of `verbs` that is the subcommand in `matches`, if there is one.
    #[doc(hidden)]
    pub fn dispatch(verbs: &[Self], matches: &ArgMatches, registry: &Registry) -> Option<Outcome> {
        let (name, arguments) = matches.subcommand()?;
        let verb = verbs.iter().find(|verb| verb.name == name)?;
        Some((verb.run)(arguments, registry))
    }
}
