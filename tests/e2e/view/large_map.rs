//! A map of 149 nodes, by keyboard and by touch. Hosts stand in for its routers, and start at once.

use serde_json::json;
use testkit::{Browser, Need, Test, test, wait_for};

use super::{CHROMIUM, View, is_legible};
use crate::support::Home;

/// The names that are visible, and those of them that stand nearer to another node than to their own.
const NAMES: &str = "{
    const middle = (box) => [box.x + box.width / 2, box.y + box.height / 2];
    const nodes = [...document.querySelectorAll('.node')].map((node) => ({
        node, at: middle(node.querySelector('.shape').getBoundingClientRect()), name: node.querySelector('.name') }));
    const visible = nodes.filter(({ name }) => name.checkVisibility({ visibilityProperty: true }));
    const isMisleading = (own) => {
        const [x, y] = middle(own.name.getBoundingClientRect());
        const distance = ({ at }) => Math.hypot(at[0] - x, at[1] - y);
        return nodes.some((other) => distance(other) < distance(own));
    };
    [visible.length, visible.filter(isMisleading).map(({ node }) => node.dataset.name)] }";

pub fn tests() -> Vec<Test> {
    vec![test(
        "view::a_large_map_can_be_used",
        &[Need::Root, Need::Shared, CHROMIUM],
        can_be_used,
    )]
}

fn can_be_used() {
    let (home, graph) = (Home::new(), testkit::shared().join("data/zoo/GtsCe.gml"));
    home.write(
        "lab.yaml",
        format!(
            "import: {graph:?}\ndefaults: {{ kind: host }}\nnodes: {{ Brno: {{ label: Brünn }} }}"
        ),
    );
    home.run(&["up", "lab.yaml", "--no-wait"]).text();
    let view = View::start(&home);
    let page = &mut Browser::open(&view.url);
    page.expect("#health", &["live"]);
    searches(page);
    keys(page);
    is_legible(page, "large");

    page.emulate([390, 844], "light");
    page.click("#zoom-fit");
    for zoom in 0..3 {
        let names = page.evaluate(NAMES);
        assert!(
            names[0].as_u64() > Some(zoom) && names[1] == json!([]),
            "{names}"
        );
        pinch(page);
    }
    assert_eq!(page.faults, [""; 0]);
}

fn searches(page: &mut Browser) {
    page.type_into("#search", "ost");
    let listed = page.texts("#matches b");
    let starts = listed.iter().take_while(|it| it.starts_with("Ost")).count();
    assert!(
        (1..listed.len()).contains(&starts)
            && listed[starts..].iter().all(|it| !it.starts_with("Ost")),
        "{listed:?}"
    );
    page.press("ArrowDown");
    page.press("Enter");
    page.expect(".node.selected", &[&listed[1]]);
    for (typed, name) in [
        ("brünn", "Brno"),
        ("BRUNN", "Brno"),
        ("usti nad", "Usti-nad-Labem"),
    ] {
        page.type_into("#search", typed);
        page.expect("#matches b", &[name]);
    }
    page.click("#matches b");
    page.expect(".node.selected", &["Usti-nad-Labem"]);
    page.expect("#node-facts", &["Usti nad Labem"]);
    page.type_into("#search", "zzz");
    page.expect("#matches", &["No node matches."]);
    page.press("Escape");
    page.expect("#matches[hidden], .node.selected", &["", "Usti-nad-Labem"]);
}

fn keys(page: &mut Browser) {
    page.press("Escape");
    page.expect("#node[hidden], .node:focus", &["Usti-nad-Labem", ""]);
    let [x, _] = page.locate(".node:focus .shape");
    page.press("ArrowRight");
    assert_eq!((x - page.locate(".node:focus .shape")[0]).round(), 60.0);

    let is_in_view = |page: &mut Browser| {
        let script = "{ const [map, node] = ['#map', '.node.selected .shape'].map(it => document.querySelector(it).getBoundingClientRect());
            node.left > map.left && node.right < map.right && node.top > map.top && node.bottom < map.bottom }";
        wait_for("the selected node to be in view", || {
            (page.evaluate(script) == true)
                .then_some(())
                .ok_or("it is not")
        });
    };
    page.evaluate("document.querySelector('[data-name=Moskva]').focus()");
    page.press("Enter");
    page.expect("#node-name", &["Moskva"]);
    is_in_view(page);
    page.press("+");
    is_in_view(page);
    let [x, y] = page.locate("#splitter");
    page.drag([x, y], [500.0, y]);
    is_in_view(page);
    page.drag([500.0, y], [x, y]);
}

fn pinch(page: &mut Browser) {
    let scale = |page: &mut Browser| {
        page.evaluate("document.querySelector('#map').getScreenCTM().a")
            .as_f64()
            .unwrap()
    };
    let ([x, y], before) = (page.locate("#map"), scale(page));
    for (kind, apart) in [
        ("touchStart", 40.0),
        ("touchMove", 60.0),
        ("touchMove", 80.0),
    ] {
        let fingers =
            [0, 1].map(|id| json!({ "id": id, "x": x + apart * f64::from(2 * id - 1), "y": y }));
        page.call(
            "Input.dispatchTouchEvent",
            json!({ "type": kind, "touchPoints": fingers }),
        );
    }
    page.call(
        "Input.dispatchTouchEvent",
        json!({ "type": "touchEnd", "touchPoints": [] }),
    );
    wait_for("the zoom to double", || {
        ((scale(page) / before - 2.0).abs() < 0.1)
            .then_some(())
            .ok_or(scale(page) / before)
    });
}
