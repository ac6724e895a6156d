//! The files that `run` leaves.

use std::fs;
use std::os::unix::fs::symlink;

use nix::sys::signal::Signal::{SIGINT, SIGKILL, SIGTERM};
use serde_json::json;
use testkit::{Browser, Need, Process, Test, test, wait_for};

use super::{CHROMIUM, HOSTS, PAGE, is_legible};
use crate::support::{Home, signal};

const RUN: [&str; 6] = [
    "run",
    "lab.yaml",
    "--html",
    "report.html",
    "--junit",
    "report.xml",
];

pub fn tests() -> Vec<Test> {
    vec![
        test(
            "view::a_failed_run_has_a_report",
            &[Need::Root, CHROMIUM],
            a_failed_run_has_a_report,
        ),
        test("view::an_interrupted_run_has_a_report", PAGE, interrupted),
        test(
            "view::a_bad_file_leaves_no_passed_report",
            &[Need::Root],
            bad_file,
        ),
        test(
            "view::a_map_of_149_nodes_is_readable",
            &[Need::Shared, CHROMIUM],
            a_map_of_149_nodes_is_readable,
        ),
    ]
}

fn interrupted() {
    let home = Home::new();
    let started = home.path().join("started");
    let lab = "nodes: { h1: { kind: host }, r1: {}, h2: { kind: host } }
links: [[h1, r1], [r1, h2]]
test:
  - link: { between: [r1, h2], loss: 30%, delay: 5ms, one_way: true }
  - stop: { node: r1, process: bridge }
  - exec: { node: h1, run: touch STARTED }
  - sleep: 5m
  - ping: all
";
    home.write(
        "lab.yaml",
        lab.replace("STARTED", started.to_str().unwrap()),
    );
    for (by, status) in [(SIGKILL, None), (SIGINT, Some(130)), (SIGTERM, Some(143))] {
        home.write("report.html", "passed");
        _ = fs::remove_file(&started);
        home.run_dir().down_all().unwrap();
        let output = fs::File::create(home.path().join("output")).unwrap();
        let mut run = Process(home.command(&RUN).stdout(output).spawn().unwrap());
        wait_for("the third step", || {
            let said = fs::read_to_string(home.path().join("output")).unwrap();
            said.contains("exec in h1").then_some(()).ok_or(said)
        });
        signal(run.0.id(), by);
        assert_eq!(run.0.wait().unwrap().code(), status);

        let (mut page, junit) = (
            open_report(&home),
            fs::read_to_string(home.path().join("report.xml")).unwrap(),
        );
        page.expect("h1", &["lab interrupted"]);
        page.expect(
            "#origin",
            &[&format!("{}/lab.yaml, run at 20", home.path().display())],
        );
        assert!(
            junit.contains(r#"<failure message="interrupted">"#)
                && junit.contains(r#"lab.yaml" timestamp="20"#),
            "{junit}"
        );
        if by == SIGKILL {
            continue;
        }
        page.expect(
            "#steps .badge",
            &["passed", "passed", "passed", "passed", "failed", "skipped"],
        );
        page.expect(
            "#steps pre",
            &["delay 5ms, loss 30%, from r1 to h2 only", "interrupted"],
        );
        page.expect(
            "#problems li, .loss.shown, .node.impaired",
            &["r1's bridge is stopped", "r1 → h2 loses 30%", "30%", "r1"],
        );
        page.expect("#legend", &["a process fails"]);
        is_legible(&mut page, "report");
        assert_eq!(home.run_dir().labs().unwrap(), [""; 0]);
    }
}

fn bad_file() {
    let home = Home::new();
    let read = |name: &str| fs::read_to_string(home.path().join(name)).unwrap();
    home.write("lab.yaml", HOSTS);
    symlink(home.write("linked.xml", ""), home.path().join("report.xml")).unwrap();
    home.run(&RUN).text();
    assert!(
        read("report.html").contains(">passed</span></h1>")
            && read("linked.xml").contains(r#"failures="0""#)
    );
    let piped = home
        .run(&["run", "lab.yaml", "--junit", "/dev/stdout"])
        .text();
    assert_eq!(piped.matches("<?xml").count(), 1);

    // The two files have changed places.
    home.run(&["run", "report.html", "--html", "lab.yaml"])
        .assert_fails(2, "report.html");
    assert_eq!(read("lab.yaml"), HOSTS);

    home.write("lab.yaml", HOSTS.replace("[h1, h2]", "[h1, h3]"));
    home.run(&RUN).assert_fails(2, "h3");
    for report in [read("report.html"), read("linked.xml")] {
        assert!(
            report.contains("read the file")
                && report.contains("lab.yaml:2:")
                && !report.contains(">passed<"),
            "{report}"
        );
    }
}

fn open_report(home: &Home) -> Browser {
    Browser::open(&format!("file://{}/report.html", home.path().display()))
}

fn a_failed_run_has_a_report() {
    let home = Home::new();
    let steps = "test:
  - link: { between: [h1, h2], state: down }
  - { name: <b>bold</b>, exec: { node: h1, run: echo '<script>', contains: b }, within: 0s }
  - ping: all
";
    home.write("lab.yaml", [HOSTS, steps].concat());
    home.run(&["run", "lab.yaml", "--html", "no/report.html"])
        .assert_fails(2, "cannot write no/report.html");
    home.run(&["run", "lab.yaml", "--html", "report.html", "--logs", "logs"])
        .assert_fails(1, "");

    let mut page = open_report(&home);
    page.expect("h1", &["lab failed"]);
    page.expect("#steps .badge", &["passed", "passed", "failed", "skipped"]);
    page.expect("#steps td:has(pre.failed)", &["<b>bold</b>"]);
    page.expect("pre.failed", &["found: <script>"]);
    page.expect(".link.down", &["h1:eth1 – h2:eth1"]);
    page.expect("#events tr:last-child", &["h2:eth1 went down"]);
    page.expect("b, script, link, [src], [href]", &[]);
    assert_eq!(page.faults, [""; 0]);
}

/// The lab is kept from coming up, which leaves a report with its map.
fn a_map_of_149_nodes_is_readable() {
    let home = Home::new();
    fs::write(home.run_dir().path(), "not a folder").unwrap();
    let file = testkit::shared().join("data/zoo/GtsCe.gml");
    home.run(&["run", file.to_str().unwrap(), "--html", "report.html"])
        .assert_fails(1, "error");

    let mut page = open_report(&home);
    page.expect(".node", &[""; 149]);
    page.expect("#steps td:has(pre.failed)", &["up"]);
    page.expect("#steps tr:has(.skipped)", &["ping all", "verify"]);
    let measures = page.evaluate(
        "const boxes = [...document.querySelectorAll('.node')].flatMap(node =>
             [...node.querySelectorAll('.name, .shape')].map(part => [node, part.getBoundingClientRect()]));
         const overlap = (a, b) => Math.min(a.right, b.right) - Math.max(a.left, b.left) > 2
             && Math.min(a.bottom, b.bottom) - Math.max(a.top, b.top) > 2;
         const covered = boxes.filter(([node, a]) => boxes.some(([other, b]) => node != other && overlap(a, b)));
         ({ covered: covered.map(([node]) => node.dataset.name),
            legible: 11 * document.querySelector('#map').getScreenCTM().a >= 8 })",
    );
    assert_eq!(measures, json!({ "covered": [], "legible": true }));
}
