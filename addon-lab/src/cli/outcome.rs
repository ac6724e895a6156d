//! How a verb ends, and the exit status that says so.

use std::process::ExitCode;

/// A verb's exit status, or the error that stopped it.
pub type Outcome = Result<ExitCode, Failure>;

/// An error and whose fault it is. `?` makes a failed run of any error.
#[non_exhaustive]
pub enum Failure {
    /// A check or the run failed, which gives the exit status 1.
    Run(anyhow::Error),
    /// The usage or a file was bad, which gives the exit status 2.
    Usage(anyhow::Error),
}

impl Failure {
    /// Blames an error on the usage or on a file.
    pub fn usage(error: impl Into<anyhow::Error>) -> Self {
        Self::Usage(error.into())
    }

    /// The error itself, whoever is at fault.
    pub fn error(&self) -> &anyhow::Error {
        let (Self::Run(error) | Self::Usage(error)) = self;
        error
    }
}

impl<E: Into<anyhow::Error>> From<E> for Failure {
    fn from(error: E) -> Self {
        Self::Run(error.into())
    }
}

/// The exit status of a check whose result has been printed.
pub fn verdict(passed: bool) -> Outcome {
    Ok(ExitCode::from(u8::from(!passed)))
}

/// Prints a failure, and returns its exit status.
pub fn report(failure: Failure) -> ExitCode {
    let (error, status) = match failure {
        Failure::Run(error) => (error, 1),
        Failure::Usage(error) => (error, 2),
    };
    super::output::note(format_args!("error: {error:#}"));
    ExitCode::from(status)
}
