//! Keeps in step with zebra while interfaces are made or renamed. zebra hears of links and of addresses on
//! different sockets, and loses an address for good if it hears of that first. It also brings up an interface that
//! its configuration gives an address, which must not cross a rename.

use std::time::Duration;

use frr::Vty;
use tokio::time::{sleep, timeout};

const TIMEOUT: Duration = Duration::from_secs(10);
const POLL: Duration = Duration::from_millis(5);

/// Returns once zebra knows the interface by this name and index. A zebra that does not run will
/// read everything afresh, and one that lags for long must not hold up the other links.
pub async fn await_interface(vty: &Vty, name: &str, index: u32) {
    let (question, sign) = (format!("show interface {name}"), format!("index {index} "));
    let knows = |text: &str| text.lines().any(|it| it.trim_start().starts_with(&sign));
    let lags = async || (vty.run("zebra", &question).await).is_ok_and(|it| !knows(&it.text));
    let caught_up = async {
        while lags().await {
            sleep(POLL).await;
        }
    };
    let _ = timeout(TIMEOUT, caught_up).await;
}
