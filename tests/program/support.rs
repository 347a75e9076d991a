//! Starts services that share no port, address or socket, and waits for what they do.

#![expect(clippy::unwrap_used, reason = "a helper fails its test as the test itself would")]

use std::fmt::Debug;
use std::fs::{self, File};
use std::io::{Read, Write};
use std::net::{Ipv4Addr, TcpStream};
use std::os::unix::fs::FileExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use rustix::process::{Pid, Signal, kill_process};
use serde_json::Value;
use tempfile::TempDir;

pub(crate) const TOPOLOGY: &str =
    concat!(env!("CARGO_MANIFEST_DIR"), "/examples/reno-atlanta.json");
pub(crate) const DEADLINE: Duration = Duration::from_secs(60);

/// Reads until what it reads is as `wanted`, and gives that.
#[track_caller]
pub(crate) fn until<T: Debug>(mut read: impl FnMut() -> T, wanted: impl Fn(&T) -> bool) -> T {
    let deadline = Instant::now() + DEADLINE;
    loop {
        let seen = read();
        if wanted(&seen) {
            return seen;
        }
        assert!(Instant::now() < deadline, "gave up waiting, at {seen:#?}");
        thread::sleep(Duration::from_millis(20));
    }
}

#[track_caller]
pub(crate) fn assert_has(text: &str, part: &str) {
    assert!(text.contains(part), "no {part:?} in:\n{text}");
}

/// A loopback address that no other test has, in this process or another.
pub(crate) fn own_address() -> Ipv4Addr {
    static NEXT: AtomicU8 = AtomicU8::new(1);
    let [.., high, low] = std::process::id().to_be_bytes();
    Ipv4Addr::new(127, high | 0x80, low, NEXT.fetch_add(1, Relaxed))
}

/// One of the examples, with its PCE at this address.
pub(crate) fn example(name: &str, pce: Ipv4Addr) -> String {
    let text = fs::read_to_string(format!("{}/examples/{name}", env!("CARGO_MANIFEST_DIR")));
    text.unwrap().replace("127.0.0.2", &pce.to_string())
}

/// How a run of the program ended.
#[derive(Debug)]
pub(crate) struct Ran {
    pub(crate) code: Option<i32>,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Ran {
    #[track_caller]
    pub(crate) fn succeeded(self) -> String {
        assert_eq!(self.code, Some(0), "{self:#?}");
        self.out
    }

    #[track_caller]
    pub(crate) fn failed_with(self, cause: &str) {
        assert_eq!(self.code, Some(1), "{self:#?}");
        assert_has(&self.err, cause);
    }
}

/// A user's folder, which is both their working and their runtime directory.
pub(crate) struct Home(TempDir);

impl Home {
    pub(crate) fn new(files: &[(&str, &str)]) -> Self {
        let home = Self(TempDir::new().unwrap());
        files.iter().for_each(|(name, content)| home.write(name, content));
        home
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.path(name), content).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub(crate) fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_pcepd"));
        command.args(arguments).current_dir(&self.0);
        command.env("XDG_RUNTIME_DIR", self.0.path()).env_remove("RUST_LOG");
        command
    }

    pub(crate) fn pcepd(&self, arguments: &[&str]) -> Ran {
        self.pipe(arguments, "")
    }

    pub(crate) fn pipe(&self, arguments: &[&str], input: &str) -> Ran {
        let file = tempfile::tempfile().unwrap();
        file.write_all_at(input.as_bytes(), 0).unwrap();
        let output = self.command(arguments).stdin(file).output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
        Ran { code: output.status.code(), out, err }
    }
}

/// A running `pcepd run` or `pcepd lab`. It is killed when it is dropped.
pub(crate) struct Service {
    process: Child,
    pub(crate) home: Home,
    pub(crate) http: String,
}

impl Service {
    pub(crate) fn start(home: Home, arguments: &[&str]) -> Self {
        let [out, log] = ["out", "log"].map(|name| File::create(home.path(name)).unwrap());
        let mut command = home.command(arguments);
        command.args(["--listen", "127.0.0.1:0"]).stdin(Stdio::null()).stdout(out).stderr(log);
        let mut service = Self { process: command.spawn().unwrap(), home, http: String::new() };
        let (_, log) = until(
            || (service.process.try_wait().unwrap(), service.home.read("log")),
            |(ended, log)| ended.is_some() || (log.contains("http://") && log.ends_with('\n')),
        );
        let (_, rest) = log.split_once("http://").unwrap_or_else(|| panic!("no start:\n{log}"));
        rest.lines().next().unwrap().clone_into(&mut service.http);
        service
    }

    /// With this in `router.cfg`, and the example network in `network.json`.
    pub(crate) fn run(config: &str) -> Self {
        let network = fs::read_to_string(TOPOLOGY).unwrap();
        let home = Home::new(&[("router.cfg", config), ("network.json", &network)]);
        Self::start(home, &["run", "router.cfg", "--topology", "network.json"])
    }

    /// A PCE, and a head-end that runs this example and has all its paths up.
    pub(crate) fn pair(name: &str) -> (Self, Self) {
        let address = own_address();
        let [pce, head_end] = ["pce.cfg", name].map(|name| Self::run(&example(name, address)));
        head_end.await_metric("pcepd_paths{state=\"down\"}", 0);
        head_end
            .await_json("show router pcep pcc peer", |it| it["peers"][0]["delegated_paths"] != 0);
        (pce, head_end)
    }

    /// A lab that has said that it is ready.
    pub(crate) fn lab(arguments: &[&str]) -> Self {
        let lab = Self::start(Home::new(&[]), &[&["lab"], arguments].concat());
        until(|| lab.home.read("out"), |out| out.contains("Ctrl-C"));
        lab
    }

    pub(crate) fn try_cli(&self, line: &str) -> Ran {
        self.home.pcepd(&["cli", line])
    }

    #[track_caller]
    pub(crate) fn cli(&self, line: &str) -> String {
        self.try_cli(line).succeeded()
    }

    #[track_caller]
    pub(crate) fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.cli(&format!("{line} --json"))).unwrap()
    }

    #[track_caller]
    pub(crate) fn await_json(&self, line: &str, wanted: impl Fn(&Value) -> bool) -> Value {
        until(|| self.json(line), wanted)
    }

    #[track_caller]
    pub(crate) fn lsp(&self, name: &str) -> Value {
        self.json(&format!("show router mpls lsp \"{name}\" detail"))["lsps"][0].take()
    }

    #[track_caller]
    pub(crate) fn await_lsp(&self, name: &str, wanted: impl Fn(&Value) -> bool) -> Value {
        until(|| self.lsp(name), wanted)
    }

    #[track_caller]
    pub(crate) fn await_log(&self, part: &str) -> String {
        until(|| self.home.read("log"), |log| log.contains(part))
    }

    /// The status and the body of the answer.
    pub(crate) fn request(&self, method: &str, path: &str, host: &str) -> (u16, String) {
        let mut stream = TcpStream::connect(&self.http).unwrap();
        write!(stream, "{method} {path} HTTP/1.0\r\nHost: {host}\r\n\r\n").unwrap();
        let mut answer = String::new();
        stream.read_to_string(&mut answer).unwrap();
        let (head, body) = answer.split_once("\r\n\r\n").unwrap();
        (head.split(' ').nth(1).unwrap().parse().unwrap(), body.to_owned())
    }

    pub(crate) fn get(&self, path: &str) -> (u16, String) {
        self.request("GET", path, &self.http)
    }

    #[track_caller]
    pub(crate) fn api(&self, path: &str) -> Value {
        let (status, body) = self.get(&format!("/api/v1/{path}"));
        assert_eq!(status, 200, "{body}");
        serde_json::from_str(&body).unwrap()
    }

    /// The sum of the series that `selector` matches. There must be one.
    #[track_caller]
    pub(crate) fn metric(&self, selector: &str) -> u64 {
        self.sum_of(selector).unwrap_or_else(|| panic!("no series {selector}"))
    }

    fn sum_of(&self, selector: &str) -> Option<u64> {
        let (name, labels) =
            selector.trim_end_matches('}').split_once('{').unwrap_or((selector, ""));
        let (_, text) = self.get("/metrics");
        let matches = |line: &&str| {
            line.split(['{', ' ']).next() == Some(name)
                && labels.split(',').all(|it| line.contains(it))
        };
        let value = |line: &str| line.rsplit(' ').next().unwrap().parse::<f64>().unwrap() as u64;
        text.lines().filter(matches).map(value).reduce(|a, b| a + b)
    }

    #[track_caller]
    pub(crate) fn await_metric(&self, selector: &str, wanted: u64) {
        until(|| self.sum_of(selector), |value| *value == Some(wanted));
    }

    /// The most bytes that have been resident.
    pub(crate) fn peak_memory(&self) -> u64 {
        let status = fs::read_to_string(format!("/proc/{}/status", self.process.id())).unwrap();
        let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap();
        peak.trim_end_matches("kB").trim().parse::<u64>().unwrap() << 10
    }

    pub(crate) fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.process), signal).unwrap();
    }

    /// Sends a signal, and gives the exit status.
    pub(crate) fn end(&mut self, signal: Signal) -> Option<i32> {
        self.signal(signal);
        until(|| self.process.try_wait().unwrap(), Option::is_some)?.code()
    }
}

impl Drop for Service {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

/// The routers of a path, as in `A B C`.
pub(crate) fn route(path: &Value) -> String {
    column(&path["nodes"], "").join(" ")
}

/// What is at the JSON `pointer` in each item of a list, as text.
pub(crate) fn column(list: &Value, pointer: &str) -> Vec<String> {
    let text = |value: &Value| value.as_str().map_or_else(|| value.to_string(), String::from);
    list.as_array().unwrap().iter().map(|item| text(item.pointer(pointer).unwrap())).collect()
}
