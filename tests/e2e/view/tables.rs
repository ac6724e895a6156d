//! A node's tables can be read, searched and copied from.

use testkit::{Browser, Test, test, wait_for};

use super::{PAGE, View, await_any, is_legible};
use crate::support::Lab;

const DIAMOND: &str = "
families: [ipv4]
defaults: { addons: [balance, echo] }
nodes: { h1: { kind: host }, r1: {}, r2: {}, r3: {}, r4: {}, h2: { kind: host }, r5: { addons: [] } }
links: [[h1, r1], [r1, r2], [r1, r3], [r2, r4], [r3, r4], [r4, h2, { subnet: 10.9.0.0/24 }], [r4, r5]]
";

pub fn tests() -> Vec<Test> {
    vec![test("view::tables_can_be_read", PAGE, tables_can_be_read)]
}

fn tables_can_be_read() {
    let lab = Lab::up(DIAMOND);
    let view = View::start(&lab.home);
    let page = &mut Browser::open(&format!("{}#node=r1&topic=balance", view.url));
    add_on_columns(&lab, page);
    keeps_a_selection(page);
    filters(page);

    await_any(page, "#node-facts", "datapath: ");
    for (topic, text) in [("tables", "route_v4"), ("counters", "fates")] {
        page.click(&format!("#topics [data-topic={topic}]"));
        page.enter("#filter", text);
        await_any(page, "#rows td", text);
    }
    let rule = "ip route add 10.7.0.0/16 dev eth1 table 7; ip rule add from 10.6.0.0/16 table 7";
    lab.sh("r5", rule).text();
    page.evaluate("location.hash = 'node=r5&topic=VRFs'");
    page.enter("#filter", "10.7.3.4");
    await_any(page, "#rows td", "10.7.0.0/16");
    assert_eq!(page.faults, [""; 0]);
}

fn add_on_columns(lab: &Lab, page: &mut Browser) {
    await_any(page, "#rows td", "r2 > r4");
    page.enter("#filter", "r4");
    page.expect("#rows td:first-child", &["r2 > r4", "r3 > r4"]);
    await_any(page, "#rows td", "8/8");
    await_any(
        page,
        "#columns dd",
        "from 8 if it is idle to 1 if it is full",
    );
    let shown = lab.verb("show", &["r1", "balance"]).text();
    assert!(
        ["FLOWLET GAP", "r2 > r4", "/1024", "from 8 if it is idle"]
            .iter()
            .all(|it| shown.contains(it)),
        "{shown}"
    );

    let overflow = "(it => it.scrollWidth - it.clientWidth)(document.querySelector('#rows'))";
    wait_for("the panel to fit the table", || {
        (page.evaluate(overflow) == 0)
            .then_some(())
            .ok_or("some sticks out")
    });
    is_legible(page, "balance");
    let [x, y] = page.locate("#splitter");
    page.drag([x, y], [900.0, y]);
    assert_eq!(
        page.evaluate("document.querySelector('aside').offsetWidth"),
        380
    );
    assert!(page.evaluate(overflow).as_u64() > Some(100));
    let before = page.locate("#rows td");
    page.evaluate("document.querySelector('#rows').scrollLeft = 100");
    assert_eq!(page.locate("#rows td"), before);
    page.drag([900.0, y], [600.0, y]);
}

fn keeps_a_selection(page: &mut Browser) {
    page.enter("#filter", " ");
    page.click("#topics [data-topic=echo]");
    page.expect("#rows td:first-child", &["r2 on eth2", "r3 on eth3"]);
    page.evaluate(
        "{ const cells = document.querySelectorAll('#rows td');
           getSelection().setBaseAndExtent(cells[0].firstChild, 1, cells[4].firstChild, 1) }",
    );
    let requests = page.texts("#rows td:nth-child(5)");
    wait_for("a refresh", || {
        (page.texts("#rows td:nth-child(5)") != requests)
            .then_some(())
            .ok_or("the same counts")
    });
    let selected = page.evaluate("getSelection().toString()");
    assert!(
        selected.as_str().unwrap().starts_with("2 on eth2\ttrue"),
        "{selected}"
    );
}

fn filters(page: &mut Browser) {
    page.click("#topics [data-topic=routes]");
    for text in [
        " H2 ",
        "no such words",
        "10.9.0.77",
        "192.0.2.1",
        "10.9.0.0 / 24",
    ] {
        page.enter("#filter", text);
        let is_found = !["no such words", "192.0.2.1"].contains(&text);
        page.expect(
            "#rows td:first-child",
            if is_found { &["10.9.0.0/24"] } else { &[] },
        );
        let count = page.texts("#count").concat();
        assert!(
            count.starts_with(if is_found { "1 of " } else { "0 of " })
                && count.ends_with(" match"),
            "{count}"
        );
    }
}
