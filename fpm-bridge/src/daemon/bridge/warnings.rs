//! Tells the log when entries and next hops go missing, and when they are back.

use super::Bridge;

impl Bridge {
    pub(super) fn report_missing(&mut self) {
        let status = self.status();
        if status.switch_connected && status.refused + status.pending == 0 {
            self.switch.refusals.end();
        }
        let lacks_objects = self.agent.reconciler.lacks_objects();
        match (self.reported_missing_objects, lacks_objects) {
            (false, true) => tracing::warn!(
                routes = status.waiting,
                "zebra names next-hop objects that it does not send, so the kernel forwards those routes; \
                 add `no fpm use-next-hop-groups` to FRR's configuration"
            ),
            (true, false) => tracing::info!("no route lacks its next-hop object any more"),
            _ => {}
        }
        self.reported_missing_objects = lacks_objects;
    }
}
