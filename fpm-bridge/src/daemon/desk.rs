//! How the servers reach the main loop, which alone owns the bridge's state.

use tokio::sync::{mpsc, oneshot};

use super::bridge::Bridge;

pub(super) type Inquiry = Box<dyn FnOnce(&mut Bridge) + Send>;

#[derive(Clone)]
pub(super) struct Desk(mpsc::Sender<Inquiry>);

impl Desk {
    pub fn new() -> (Self, mpsc::Receiver<Inquiry>) {
        let (sender, receiver) = mpsc::channel(8);
        (Self(sender), receiver)
    }

    /// `question` runs on the main loop, so it must be quick.
    pub async fn ask<T: Send + 'static>(
        &self,
        question: impl FnOnce(&mut Bridge) -> T + Send + 'static,
    ) -> Result<T, String> {
        let (reply, answer) = oneshot::channel();
        _ = self
            .0
            .send(Box::new(|bridge| _ = reply.send(question(bridge))))
            .await;
        answer.await.map_err(|_| "the bridge is stopping".into())
    }
}
