//! What a bridge with `redirect` does with each event that concerns its filters.

use fib::Exception;

use super::Bridge;
use crate::daemon::Error;
use crate::daemon::redirect::{Event, Redirect};

impl Bridge {
    pub fn follow_redirect(&mut self, event: Event) -> Result<(), Error> {
        let is_waiting = self
            .redirect
            .as_ref()
            .is_some_and(|it| !it.has_taken_over());
        let status = is_waiting.then(|| self.status());
        let Some(redirect) = &mut self.redirect else {
            return Ok(());
        };
        match event {
            Event::Timer => redirect.poll(status, self.switch.server()),
            Event::Installed(read) => {
                let is_known = |prefix| self.agent.reconciler.knows(prefix);
                redirect.follow_installed(read.map_err(Error::kernel)?, is_known);
            }
            Event::Answered(true) if redirect.renew() => {
                self.report_exceptions();
                let routes = self.status().routes;
                tracing::info!(routes, "the switch has taken over from the kernel");
            }
            Event::Answered(_) => {}
        }
        Ok(())
    }

    pub(super) fn redirect_links(&mut self) -> Result<(), Error> {
        let view = self.agent.reconciler.kernel_view();
        (self.redirect.iter_mut()).try_for_each(|it| it.follow_links(&self.config, view))
    }

    pub(super) fn redirect_connections(&mut self) {
        if let Some(redirect) = &mut self.redirect {
            let zebra = self
                .zebra
                .is_connected()
                .then_some(self.zebra.totals.connections);
            redirect.follow_connections(self.switch.server().is_some(), zebra);
        }
    }

    pub(super) fn redirect_exception(&self) -> Option<Exception> {
        self.redirect.as_ref().and_then(Redirect::exception)
    }
}
