//! Headless Chromium, driven through its DevTools pipe.

use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};

use serde_json::{Value, json};
use tempfile::TempDir;

pub struct Browser {
    process: Child,
    replies: BufReader<ChildStdout>,
    session: Option<Value>,
    /// Everything that the browser has said unasked.
    events: Vec<Value>,
    _profile: TempDir,
}

impl Browser {
    /// Starts the program that `CHROMIUM` names, or `chromium`, and loads a page from a file.
    pub fn open(html: &str) -> Browser {
        let profile = tempfile::tempdir().unwrap();
        let page = profile.path().join("report.html");
        std::fs::write(&page, html).unwrap();
        // The pipe is descriptors 3 and 4. Root cannot use the sandbox.
        let launch = r#"[ "$(id -u)" = 0 ] && set -- --no-sandbox "$@"
                        exec "${CHROMIUM:-chromium}" "$@" 3<&0 4>&1 >/dev/null 2>&1"#;
        let mut process = Command::new("sh")
            .args(["-c", launch, "sh", "--headless", "--remote-debugging-pipe", "--no-first-run"])
            .args(["--disable-gpu", "--disable-quic", "--disable-sync", "--window-size=1200,800"])
            .args(["--disable-background-networking", "--disable-component-update"])
            .arg(format!("--user-data-dir={}", profile.path().display()))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut browser = Browser {
            replies: BufReader::new(process.stdout.take().unwrap()),
            process,
            session: None,
            events: Vec::new(),
            _profile: profile,
        };
        let target = browser.call("Target.createTarget", json!({"url": "about:blank"}));
        let attach = json!({"targetId": target["targetId"], "flatten": true});
        browser.session = Some(browser.call("Target.attachToTarget", attach)["sessionId"].take());
        for domain in ["Page", "Runtime", "Log", "Network"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        browser.load("Page.navigate", json!({"url": format!("file://{}", page.display())}));
        browser
    }

    pub fn reload(&mut self) {
        self.load("Page.reload", json!({}));
    }

    /// From the next load on, runs a script before the page's own.
    pub fn run_first(&mut self, script: &str) {
        self.call("Page.addScriptToEvaluateOnNewDocument", json!({"source": script}));
    }

    pub fn back(&mut self) {
        self.eval(
            "new Promise(done => { addEventListener('popstate', () => done()); history.back(); })",
        );
    }

    pub fn resize(&mut self, width: u32, height: u32) {
        let size =
            json!({"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false});
        self.call("Emulation.setDeviceMetricsOverride", size);
    }

    /// The value of a JavaScript expression, in which `$` and `$$` select elements.
    #[track_caller]
    pub fn eval(&mut self, expression: &str) -> Value {
        let parameters = json!({
            "expression": expression,
            "includeCommandLineAPI": true,
            "returnByValue": true,
            "awaitPromise": true,
        });
        let mut reply = self.call("Runtime.evaluate", parameters);
        assert_eq!(reply["exceptionDetails"], Value::Null, "in {expression}");
        reply["result"]["value"].take()
    }

    #[track_caller]
    pub fn text(&mut self, selector: &str) -> String {
        let text = self.eval(&format!("$({selector:?}).textContent"));
        text.as_str().unwrap().to_owned()
    }

    /// Whether an element can be seen from edge to edge: nothing covers it, cuts it or scrolls it away.
    #[track_caller]
    pub fn shows(&mut self, selector: &str) -> bool {
        let is_seen = "it => {
            const boxes = [...it.getClientRects()];
            const isAt = (x, y) => it.contains(document.elementFromPoint(x, y));
            return boxes.length > 0 && it.scrollWidth <= it.clientWidth && boxes.every(box =>
                isAt(box.left + 3, box.top + 3) && isAt(box.right - 3, box.bottom - 3));
        }";
        self.eval(&format!("({is_seen})($({selector:?}))")) == true
    }

    #[track_caller]
    pub fn click(&mut self, selector: &str) {
        self.eval(&format!("$({selector:?}).scrollIntoView({{ block: 'nearest' }})"));
        let [left, right, y] = self.middle_line(selector);
        self.mouse("mousePressed", left.midpoint(right), y);
        self.mouse("mouseReleased", left.midpoint(right), y);
    }

    /// Drags the mouse from the left edge of an element to the right one.
    #[track_caller]
    pub fn drag_across(&mut self, selector: &str) {
        let [left, right, y] = self.middle_line(selector);
        self.mouse("mousePressed", left + 1.0, y);
        self.mouse("mouseMoved", left.midpoint(right), y);
        self.mouse("mouseMoved", right - 1.0, y);
        self.mouse("mouseReleased", right - 1.0, y);
    }

    /// Presses a character's key, `Tab` or `Enter`.
    pub fn press(&mut self, key: &str) {
        let (text, code) = match key {
            "Tab" => ("", 9),
            "Enter" => ("\r", 13),
            character => (character, 0),
        };
        for kind in ["keyDown", "keyUp"] {
            let event =
                json!({"type": kind, "key": key, "text": text, "windowsVirtualKeyCode": code});
            self.call("Input.dispatchKeyEvent", event);
        }
    }

    pub fn prefer_scheme(&mut self, scheme: &str) {
        let features = json!([{"name": "prefers-color-scheme", "value": scheme}]);
        self.call("Emulation.setEmulatedMedia", json!({"features": features}));
    }

    /// The page has loaded nothing but itself, and has neither thrown nor been refused anything.
    #[track_caller]
    pub fn assert_clean(&self) {
        let loads = self.events("Page.loadEventFired").len();
        assert_eq!(self.events("Network.requestWillBeSent").len(), loads);
        for trouble in ["Runtime.exceptionThrown", "Log.entryAdded"] {
            assert_eq!(self.events(trouble), [&Value::Null; 0]);
        }
    }

    fn load(&mut self, method: &str, parameters: Value) {
        let loads = self.events("Page.loadEventFired").len();
        self.call(method, parameters);
        while self.events("Page.loadEventFired").len() == loads {
            let event = self.receive();
            self.events.push(event);
        }
    }

    /// The left edge of an element, the right one, and the height of its middle.
    #[track_caller]
    fn middle_line(&mut self, selector: &str) -> [f64; 3] {
        let line = "box => [box.left, box.right, box.top + box.height / 2]";
        let line = self.eval(&format!("({line})($({selector:?}).getBoundingClientRect())"));
        serde_json::from_value(line).unwrap()
    }

    fn mouse(&mut self, kind: &str, x: f64, y: f64) {
        let event = json!({"type": kind, "x": x, "y": y, "button": "left", "clickCount": 1});
        self.call("Input.dispatchMouseEvent", event);
    }

    fn events(&self, method: &str) -> Vec<&Value> {
        self.events.iter().filter(|event| event["method"] == method).collect()
    }

    fn call(&mut self, method: &str, parameters: Value) -> Value {
        // One call is open at a time, so one id serves for all.
        let mut request = json!({"id": 1, "method": method, "params": parameters});
        if let Some(session) = &self.session {
            request["sessionId"] = session.clone();
        }
        let pipe = self.process.stdin.as_mut().unwrap();
        pipe.write_all(format!("{request}\0").as_bytes()).unwrap();
        loop {
            let mut message = self.receive();
            if message["id"] == 1 {
                assert_eq!(message["error"], Value::Null, "in {method}");
                return message["result"].take();
            }
            self.events.push(message);
        }
    }

    fn receive(&mut self) -> Value {
        let mut message = Vec::new();
        self.replies.read_until(0, &mut message).unwrap();
        assert_eq!(message.pop(), Some(0), "Chromium has ended, or did not start");
        serde_json::from_slice(&message).unwrap()
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        // Waiting closes the pipe first, at which Chromium quits.
        let _ = self.process.wait();
    }
}
