//! `view` and `run --html`, in a real browser.

mod faults;
mod large_map;
mod reports;
mod staleness;
mod tables;

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpStream, UdpSocket};
use std::process::{Child, Stdio};

use labfile::Family;
use serde_json::Value;
use testkit::{Browser, Need, Test, test, wait_for};

use crate::support::{Home, Lab};

const CHROMIUM: Need = Need::Program("chromium");

const PAGE: &[Need] = &[Need::Root, Need::Frr, CHROMIUM];

const HOSTS: &str = "nodes: { h1: { kind: host }, h2: { kind: host } }\nlinks: [[h1, h2]]\n";

const TRIANGLE: &str = "
defaults: { addons: [echo] }
nodes: { r1: {}, r2: {}, r3: { kind: frr }, h1: { kind: host }, h2: { kind: host } }
links: [[h1, r1], [r1, r2], [r1, r3], [r3, r2], [r2, h2]]
";

pub fn tests() -> Vec<Test> {
    let own = [
        test("view::the_page_follows_a_lab", PAGE, the_page_follows_a_lab),
        test(
            "view::the_server_only_reads_and_only_for_loopback",
            &[Need::Root],
            the_server_only_reads_and_only_for_loopback,
        ),
    ];
    let of_modules = [
        faults::tests(),
        large_map::tests(),
        reports::tests(),
        staleness::tests(),
        tables::tests(),
    ];
    own.into_iter()
        .chain(of_modules.into_iter().flatten())
        .collect()
}

/// Looks at a page in both themes, wide and narrow. All its text must have a contrast of 4.5:1, and nothing may be
/// wider than the window. With `SUPERNODE_SCREENSHOTS`, the pictures go to that folder.
#[track_caller]
fn is_legible(page: &mut Browser, name: &str) {
    for (size, theme) in [
        ([390, 844], "dark"),
        ([390, 844], "light"),
        ([1280, 800], "dark"),
        ([1280, 800], "light"),
    ] {
        page.emulate(size, theme);
        wait_for("legible text", || {
            let faults = page.evaluate(include_str!("legibility.js"));
            (faults == serde_json::json!([]))
                .then_some(())
                .ok_or(format!("at {size:?}, {theme}: {faults}"))
        });
        if let Some(folder) = std::env::var_os("SUPERNODE_SCREENSHOTS") {
            let picture = page.call(
                "Page.captureScreenshot",
                serde_json::json!({ "captureBeyondViewport": true }),
            );
            let mut decode = std::process::Command::new("base64");
            let file =
                std::path::Path::new(&folder).join(format!("{name}-{}-{theme}.png", size[0]));
            decode
                .arg("-d")
                .stdin(Stdio::piped())
                .stdout(std::fs::File::create(file).unwrap());
            let mut decoder = decode.spawn().unwrap();
            decoder
                .stdin
                .take()
                .unwrap()
                .write_all(picture["data"].as_str().unwrap().as_bytes())
                .unwrap();
            decoder.wait().unwrap();
        }
    }
}

/// Waits until one of the elements that match has this text in it.
#[track_caller]
fn await_any(page: &mut Browser, selector: &str, part: &str) {
    wait_for(&format!("`{part}` in `{selector}`"), || {
        let texts = page.texts(selector);
        texts
            .iter()
            .any(|it| it.contains(part))
            .then_some(())
            .ok_or(format!("{texts:?}, and the faults {:?}", page.faults))
    });
}

/// `supernode view lab`, until it is dropped.
struct View {
    process: Child,
    url: String,
}

impl View {
    fn start(home: &Home) -> Self {
        let mut command = home.command(&["view", "lab", "--json"]);
        let mut process = command.stdout(Stdio::piped()).spawn().unwrap();
        let mut output = BufReader::new(process.stdout.take().unwrap()).lines();
        let said: Value = serde_json::from_str(&output.next().unwrap().unwrap()).unwrap();
        let url = said["url"].as_str().unwrap().into();
        Self { process, url }
    }

    fn address(&self) -> &str {
        self.url.trim_start_matches("http://").trim_end_matches('/')
    }

    #[track_caller]
    fn assert_answers(&self, request: &str, headers: &str, status: u16, saying: &str) {
        let mut stream = TcpStream::connect(self.address()).unwrap();
        let request = format!("{request} HTTP/1.1\r\n{headers}\r\nConnection: close\r\n\r\n");
        stream.write_all(request.as_bytes()).unwrap();
        let mut answer = String::new();
        stream.read_to_string(&mut answer).unwrap();
        assert!(
            answer.starts_with(&format!("HTTP/1.1 {status}")) && answer.contains(saying),
            "expected {status} and `{saying}` for\n{request}found\n{answer}"
        );
    }
}

impl Drop for View {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

fn the_page_follows_a_lab() {
    let lab = Lab::up(TRIANGLE);
    let view = View::start(&lab.home);
    let page = &mut Browser::open(&view.url);
    page.expect("#summary", &["5 nodes · 5 links"]);

    shows_load(&lab, page);
    shows_tables(page);
    moves_the_map(page);
    fits_every_name(page);

    page.evaluate("document.querySelector('[name=from]').value = 'h1'");
    page.enter("[name=to]", "<img src=x>");
    page.expect("#hops", &["no node is named `<img src=x>`"]);
    page.enter("[name=to]", "h2");
    page.expect("#hops b", &["h1", "r1", "r2", "h2"]);
    page.expect("#trail path", &[""; 3]);

    lab.verb("link", &["r1", "r2", "down"]).text();
    page.expect(".link.down", &["r1:eth2 – r2:eth1"]);
    page.expect("#events li:first-child", &["r2:eth1 went down"]);
    page.expect("#events li:last-child", &["the lab started"]);
    page.expect("#hops b", &["h1", "r1", "r3", "r2", "h2"]);
    page.expect("#trail path", &[""; 4]);

    lab.verb("stop", &["r3"]).text();
    page.expect(".node.stopped", &["r3"]);
    page.expect("#rows", &["r3 is stopped"]);
    page.expect(".node.lost", &["r1"]);

    lab.verb("down", &[]).text();
    page.expect(".offline #health", &["lab `lab` is down"]);
    page.expect("#busiest div", &["Not measured."]);
    lab.home.write("lab.yaml", HOSTS);
    lab.home.run(&["up", "lab.yaml"]).text();
    page.expect(".node", &["h1", "h2"]);
    page.expect("#hops .badge", &["delivered"]);
    assert_eq!(page.faults, [""; 0]);
}

fn shows_load(lab: &Lab, page: &mut Browser) {
    let h2 = lab.find_node("h2").unwrap().plan().address(Family::V4);
    let bind = |node| lab.inside(node, || UdpSocket::bind("0.0.0.0:5000").unwrap());
    let (sender, _receiver) = (bind("h1"), bind("h2"));
    wait_for("load along the path, in one direction", || {
        for _ in 0..20 {
            sender.send_to(&[0; 1000], (h2.unwrap(), 5000)).unwrap();
        }
        let mut senders = page.texts("#busiest td:first-child");
        senders.sort();
        let drawn = page.texts(".link.busy polygon").len();
        (senders == ["h1", "r1", "r2"] && drawn == 3)
            .then_some(())
            .ok_or(format!("{senders:?} and {drawn} arrows"))
    });
    page.expect(".link.busy", &[]);
}

fn shows_tables(page: &mut Browser) {
    page.click("[data-name=r1] .shape");
    page.expect(
        "#topics button",
        &[
            "routes",
            "next hops",
            "offload",
            "echo",
            "tables",
            "counters",
            "registers",
            "links",
        ],
    );
    page.enter("#filter", "10.0.5.0/24");
    page.expect("#rows td", &["10.0.5.0/24", "r2 on eth2", ""]);
    page.enter("#filter", "r3 on");
    page.click("#topics :nth-child(2)");
    page.expect("#rows th", &["group", "next hop", "gateway", "share"]);
    page.enter("#filter", "r2 on");
    page.click("#topics [data-topic=echo]");
    page.expect("#rows td:first-child", &["eth2"]);

    page.enter("#search", "R3");
    page.expect(".node.selected", &["r3"]);
    page.enter("#filter", "10.0.5.0/24");
    page.expect("#rows td", &["10.0.5.0/24", "r2 on eth2", "ospf"]);
}

fn moves_the_map(page: &mut Browser) {
    let places = |page: &mut Browser| {
        ["h1", "h2"].map(|name| page.locate(&format!("[data-name={name}] .shape")))
    };
    let span = |[a, b]: [[f64; 2]; 2]| (a[0] - b[0]).hypot(a[1] - b[1]);
    page.click("#zoom-fit");
    let fitted = places(page);
    let [x, y] = fitted[0];
    page.drag([x, y], [x + 50.0, y]);
    assert_eq!((places(page)[1][0] - fitted[1][0]).round(), 50.0);
    page.click("#zoom-in");
    assert!(span(places(page)) > 1.4 * span(fitted));
    // The drag began on h1, and was no click.
    page.expect(".node.selected", &["r3"]);
}

/// So small a map has names that are large beside it, as a large lab's are.
fn fits_every_name(page: &mut Browser) {
    page.evaluate("document.querySelector('#map').style.width = '120px'");
    page.click("#zoom-fit");
    let cut_off = page.evaluate(
        "{ const map = document.querySelector('#map').getBoundingClientRect();
           const juts = ({ left, right }) => left < map.left || right > map.right;
           [...document.querySelectorAll('.node')].filter(node => juts(node.getBoundingClientRect())).length }",
    );
    assert_eq!(cut_off, 0);
    page.evaluate("document.querySelector('#map').style.width = ''");
    page.click("#zoom-fit");
}

fn the_server_only_reads_and_only_for_loopback() {
    let lab = Lab::up(HOSTS);
    let view = View::start(&lab.home);
    let port = view.address().strip_prefix("127.0.0.1:").unwrap();
    let own = &format!("Host: localhost:{port}");
    view.assert_answers("GET /", own, 200, "default-src 'self'");
    for path in ["GET /", "GET /api/state", "GET /assets/main.js"] {
        for foreign in [
            "Host: lab.test",
            "Host: localhost.lab.test:80",
            "Accept: */*",
        ] {
            view.assert_answers(path, foreign, 403, "only as 127.0.0.1");
        }
    }
    let from_afar = format!("{own}\r\nSec-Fetch-Site: cross-site");
    view.assert_answers("GET /api/state", &from_afar, 403, "other sites");
    for (request, status, saying) in [
        ("POST /api/state", 405, ""),
        ("GET /assets/missing.js", 404, ""),
        ("GET /api/state?events=99999999", 200, r#""list":[]"#),
        ("GET /api/node?node=h3&topic=routes", 400, "did you mean"),
        (
            "GET /api/node?node=h1&topic=echo",
            200,
            r#""topic":"routes""#,
        ),
        ("GET /api/trace?from=h1&to=h2&sport=65536", 400, "sport"),
        ("GET /api/trace?from=h1&to=h2&protocol=gre", 400, "`udp`"),
    ] {
        view.assert_answers(request, own, status, saying);
    }
    lab.verb("view", &["--port", port])
        .assert_fails(1, &format!("cannot listen on port {port}"));
    lab.home.run(&["view", "lob"]).assert_fails(2, "`lab`");
}
