//! The result of each update of a batch, which travels in the details of one gRPC status.

use p4runtime::{rpc, v1};
use prost::Message;
use tonic::{Code, Status};

const ERROR_TYPE: &str = "type.googleapis.com/p4.v1.Error";

/// Why a switch refused one update or request.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message} ({code:?})")]
pub struct Refusal {
    /// The status code that the specification gives to this failure.
    pub code: Code,
    /// The switch's own description of the failure.
    pub message: String,
}

impl From<Refusal> for Status {
    fn from(refusal: Refusal) -> Self {
        Self::new(refusal.code, refusal.message)
    }
}

/// Builds a server's answer to a batch whose updates had these results.
pub fn batch_status(results: Vec<Result<(), Refusal>>) -> Result<(), Status> {
    let mut refusals = results.iter().filter_map(|result| result.as_ref().err());
    let Some(first) = refusals.next() else {
        return Ok(());
    };
    let (failed, all) = (1 + refusals.count(), results.len());
    let message = format!("{failed} of {all} in the batch failed, the first with: {first}");
    let details = results.into_iter().map(|result| {
        let error = result.err().map(|refusal| v1::Error {
            canonical_code: refusal.code.into(),
            message: refusal.message,
        });
        prost_types::Any {
            type_url: ERROR_TYPE.into(),
            value: error.unwrap_or_default().encode_to_vec(),
        }
    });
    let status = rpc::Status {
        code: Code::Unknown.into(),
        message,
        details: details.collect(),
    };
    let details = status.encode_to_vec().into();
    Err(Status::with_details(Code::Unknown, status.message, details))
}

/// Reads each update's result from a status. It returns `None` if the request failed as a whole.
pub(crate) fn batch_results(status: &Status, updates: usize) -> Option<Vec<Result<(), Refusal>>> {
    let details = rpc::Status::decode(status.details()).ok()?.details;
    if details.len() != updates {
        return None;
    }
    let results = details.iter().map(|detail| {
        let error = v1::Error::decode(detail.value.as_slice()).ok()?;
        let message = error.message;
        Some(match Code::from(error.canonical_code) {
            Code::Ok => Ok(()),
            code => Err(Refusal { code, message }),
        })
    });
    results.collect()
}
