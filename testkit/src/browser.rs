//! Headless Chromium, driven by its DevTools protocol over a pipe: JSON, each message ended by a NUL.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::wait_for;

const FLAGS: &[&str] = &[
    "--headless",
    "--remote-debugging-pipe",
    "--window-size=1280,900",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
];

/// One tab. It ends when it is dropped, or when the test's process dies.
pub struct Browser {
    process: Child,
    answers: BufReader<ChildStdout>,
    session: Option<Value>,
    /// Uncaught exceptions, and what the page's own policy forbade.
    pub faults: Vec<Value>,
    _profile: TempDir,
}

impl Browser {
    /// Starts Chromium at an address.
    pub fn open(url: &str) -> Self {
        let profile = TempDir::with_prefix("chromium-").unwrap();
        let mut process = Command::new("sh")
            .args(["-c", r#"exec chromium "$@" 3<&0 4>&1 <&2 >&2"#, "sh"])
            .args(FLAGS)
            .arg(format!("--user-data-dir={}", profile.path().display()))
            // Chromium does not start as root with its sandbox.
            .args(nix::unistd::geteuid().is_root().then_some("--no-sandbox"))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let mut browser = Self {
            answers: BufReader::new(process.stdout.take().unwrap()),
            process,
            session: None,
            faults: Vec::new(),
            _profile: profile,
        };
        let tab = browser.call("Target.createTarget", json!({ "url": "about:blank" }));
        let attach = json!({ "targetId": tab["targetId"], "flatten": true });
        browser.session = Some(browser.call("Target.attachToTarget", attach)["sessionId"].take());
        browser.call("Runtime.enable", json!({}));
        browser.call("Log.enable", json!({}));
        browser.call("Page.navigate", json!({ "url": url }));
        browser
    }

    /// Null if it fails, as it does while a page loads.
    pub fn evaluate(&mut self, script: &str) -> Value {
        let question = json!({ "expression": script, "returnByValue": true });
        self.call("Runtime.evaluate", question)["result"]["value"].take()
    }

    /// The text of each element that matches.
    pub fn texts(&mut self, selector: &str) -> Vec<String> {
        let all = format!("[...document.querySelectorAll({})]", json!(selector));
        let texts = self.evaluate(&format!("{all}.map(each => each.textContent)"));
        serde_json::from_value(texts).unwrap_or_default()
    }

    /// Waits until as many elements match as there are `parts`, and each has its part in its text.
    #[track_caller]
    pub fn expect(&mut self, selector: &str, parts: &[&str]) {
        wait_for(&format!("{parts:?} in `{selector}`"), || {
            let texts = self.texts(selector);
            let fits = texts.len() == parts.len()
                && (texts.iter().zip(parts)).all(|(text, part)| text.contains(part));
            fits.then_some(())
                .ok_or_else(|| format!("{texts:?}, and the faults {:?}", self.faults))
        });
    }

    /// The middle of the first element that matches, in the window.
    #[track_caller]
    pub fn locate(&mut self, selector: &str) -> [f64; 2] {
        let script = format!(
            "(box => [box.x + box.width / 2, box.y + box.height / 2])
             (document.querySelector({}).getBoundingClientRect())",
            json!(selector)
        );
        wait_for(selector, || serde_json::from_value(self.evaluate(&script)))
    }

    /// Clicks the middle of the first element that matches.
    #[track_caller]
    pub fn click(&mut self, selector: &str) {
        let at = self.locate(selector);
        self.drag(at, at);
    }

    /// Drags with the mouse.
    pub fn drag(&mut self, from: [f64; 2], to: [f64; 2]) {
        for (kind, [x, y], buttons) in [
            ("mousePressed", from, 1),
            ("mouseMoved", to, 1),
            ("mouseReleased", to, 0),
        ] {
            let event = json!({
                "type": kind, "x": x, "y": y, "button": "left", "buttons": buttons, "clickCount": 1,
            });
            self.call("Input.dispatchMouseEvent", event);
        }
    }

    /// Replaces a field's text, and presses Enter.
    #[track_caller]
    pub fn enter(&mut self, selector: &str, text: &str) {
        self.type_into(selector, text);
        self.press("Enter");
    }

    /// Replaces a field's text.
    #[track_caller]
    pub fn type_into(&mut self, selector: &str, text: &str) {
        // A field moves while the page fills in what stands above it, so a click may miss.
        let has_focus = format!("document.activeElement.matches({})", json!(selector));
        wait_for(selector, || {
            self.click(selector);
            (self.evaluate(&has_focus) == true)
                .then_some(())
                .ok_or("it has no focus")
        });
        self.evaluate("document.activeElement.select()");
        self.call("Input.insertText", json!({ "text": text }));
    }

    /// Presses a key, by its name in `KeyboardEvent.key`.
    pub fn press(&mut self, key: &str) {
        let text = if key == "Enter" { "\r" } else { "" };
        self.call(
            "Input.dispatchKeyEvent",
            json!({ "type": "keyDown", "key": key, "text": text }),
        );
    }

    /// Has the page believe in a window of this size, and in a `light` or a `dark` theme.
    pub fn emulate(&mut self, [width, height]: [u32; 2], theme: &str) {
        let metrics =
            json!({ "width": width, "height": height, "deviceScaleFactor": 1, "mobile": false });
        self.call("Emulation.setDeviceMetricsOverride", metrics);
        self.call(
            "Emulation.setEmulatedMedia",
            json!({ "features": [{ "name": "prefers-color-scheme", "value": theme }] }),
        );
    }

    /// The id of Chromium's first process.
    pub fn id(&self) -> u32 {
        self.process.id()
    }

    /// Calls a method of the DevTools protocol.
    pub fn call(&mut self, method: &str, params: Value) -> Value {
        let mut message = json!({ "id": 1, "method": method, "params": params });
        if let Some(session) = &self.session {
            message["sessionId"] = session.clone();
        }
        let pipe = self.process.stdin.as_mut().unwrap();
        pipe.write_all(format!("{message}\0").as_bytes()).unwrap();
        loop {
            let mut bytes = Vec::new();
            self.answers.read_until(0, &mut bytes).unwrap();
            assert_eq!(bytes.pop(), Some(0), "Chromium has ended");
            let mut message: Value = serde_json::from_slice(&bytes).unwrap();
            if message["id"] == 1 {
                return message["result"].take();
            }
            if message["method"] == "Runtime.exceptionThrown"
                || message["params"]["entry"]["source"] == "security"
            {
                self.faults.push(message["params"].take());
            }
        }
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // This closes the pipe first, at which Chromium ends.
        let _ = self.process.wait();
    }
}
