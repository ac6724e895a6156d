//! How a verb ends, and the exit status that says so.

use std::process::ExitCode;

/// A verb's exit status, or the error that stopped it.
pub type Outcome = Result<ExitCode, Failure>;

/// An error and whose fault it is. `?` makes a failed run of any error.
pub enum Failure {
    Run(anyhow::Error),
    Usage(anyhow::Error),
}

impl Failure {
    /// Bad usage or a bad file.
    pub fn usage(error: impl Into<anyhow::Error>) -> Self {
        Self::Usage(error.into())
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

pub fn report(failure: Failure) -> ExitCode {
    let (error, status) = match failure {
        Failure::Run(error) => (error, 1),
        Failure::Usage(error) => (error, 2),
    };
    eprintln!("error: {error:#}");
    ExitCode::from(status)
}
