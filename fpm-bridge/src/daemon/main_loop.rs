//! How the servers reach the main loop, which alone owns the bridge's state.

use tokio::sync::{mpsc, oneshot};

use super::bridge::Bridge;
use super::error::RequestError;

/// A function for the main loop to run on the bridge's state.
pub(super) type Call = Box<dyn FnOnce(&mut Bridge) + Send>;

/// A handle on the main loop.
#[derive(Clone)]
pub(super) struct MainLoop(mpsc::Sender<Call>);

impl MainLoop {
    pub fn new() -> (Self, mpsc::Receiver<Call>) {
        let (sender, receiver) = mpsc::channel(8);
        (Self(sender), receiver)
    }

    /// Runs `function` on the main loop. It must be quick, since a failover waits meanwhile.
    pub async fn call<T: Send + 'static>(
        &self,
        function: impl FnOnce(&mut Bridge) -> T + Send + 'static,
    ) -> Result<T, RequestError> {
        let (reply, answer) = oneshot::channel();
        let call: Call = Box::new(|bridge| _ = reply.send(function(bridge)));
        _ = self.0.send(call).await;
        answer.await.map_err(|_| RequestError::Stopping)
    }
}
