//! The page never passes old data off as current.

use nix::sys::signal::Signal::{SIGCONT, SIGSTOP};
use testkit::{Browser, Test, test};

use super::{PAGE, TRIANGLE, View, await_any, is_legible};
use crate::support::{Lab, signal};

pub fn tests() -> Vec<Test> {
    vec![test("view::old_data_looks_old", PAGE, old_data_looks_old)]
}

fn old_data_looks_old() {
    let lab = Lab::up(TRIANGLE);
    let view = View::start(&lab.home);
    let page = &mut Browser::open(&format!("{}#node=r1&topic=links&from=h1&to=h2", view.url));
    let is_live = |page: &mut Browser| {
        page.expect(
            "#health, #node-state .badge, #hops .badge",
            &["live", "running", "delivered"],
        );
        await_any(page, "#rows td", "bit/s");
    };
    let knows_nothing = |page: &mut Browser, reason: &str| {
        page.expect(
            "#health.bad, #node-state .badge, #rows, #hops",
            &[reason, "unknown", "Not known", "Not known"],
        );
        page.expect(
            ".good:not([hidden], .dot), #problems li, #trail path, .link.busy, #rows td",
            &[],
        );
    };
    is_live(page);

    for stalled in [view.process.id(), lab.status().unwrap().supervisor] {
        signal(stalled, SIGSTOP);
        knows_nothing(page, "no answer");
        signal(stalled, SIGCONT);
        is_live(page);
    }

    let grown = TRIANGLE
        .replace("r2: {},", "r2: {}, r4: {},")
        .replace("[r2, h2]", "[r2, h2], [r1, r4]");
    lab.apply(&grown, &[]).text();
    page.expect(".node", &["r1", "r2", "r3", "h1", "h2", "r4"]);
    is_live(page);
    await_any(page, "#rows td", "r4");

    lab.verb("down", &[]).text();
    knows_nothing(page, "lab `lab` is down");
    is_legible(page, "down");

    // A slow host keeps the lab starting until the page has seen that.
    let waiting = "h1: { kind: host, startup: 'until [ -e GATE ]; do sleep 0.05; done' }";
    let waiting = waiting.replace("GATE", lab.home.path().join("gate").to_str().unwrap());
    lab.home
        .write("lab.yaml", TRIANGLE.replace("h1: { kind: host }", &waiting));
    std::thread::scope(|scope| {
        let up = scope.spawn(|| lab.home.run(&["up", "lab.yaml"]).text());
        page.expect("#health", &["starting"]);
        page.expect("#events li, #problems li", &[]);
        lab.home.write("gate", "");
        up.join().unwrap();
    });
    is_live(page);
    page.expect("#events li", &["the lab started"]);
    assert_eq!(page.faults, [""; 0]);
}
