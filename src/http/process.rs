//! Prometheus's standard series about a process, read at each scrape.
//!
//! They are written here because the recorder's counters cannot hold fractions of a second.

use std::fs;
use std::time::SystemTime;

use rustix::process::{Resource, getrlimit};
use rustix::time::{ClockId, clock_gettime};

/// In Prometheus's text format. What cannot be read is left out.
pub(super) fn metrics(started: SystemTime) -> String {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let number = |key: &str| {
        let value = status.lines().find_map(|line| line.strip_prefix(key))?;
        value.split_whitespace().next()?.parse::<f64>().ok()
    };
    let bytes = |key| number(key).map(|kibibytes| kibibytes * 1024.0);
    let cpu = clock_gettime(ClockId::ProcessCPUTime);
    let cpu = Some(cpu.tv_sec as f64 + cpu.tv_nsec as f64 / 1e9);
    let open = open_descriptors().map(|count| count as f64);
    let limit = getrlimit(Resource::Nofile).current.map(|limit| limit as f64);
    let start = started.duration_since(SystemTime::UNIX_EPOCH).ok().map(|it| it.as_secs_f64());
    let series = [
        ("cpu_seconds_total", "counter", "User and system CPU time.", cpu),
        ("resident_memory_bytes", "gauge", "Resident memory.", bytes("VmRSS:")),
        ("virtual_memory_bytes", "gauge", "Virtual memory.", bytes("VmSize:")),
        ("threads", "gauge", "Threads of the process.", number("Threads:")),
        ("open_fds", "gauge", "Open file descriptors.", open),
        ("max_fds", "gauge", "The limit on open file descriptors.", limit),
        ("start_time_seconds", "gauge", "When the process started, in Unix time.", start),
    ];
    let render = |(name, kind, help, value): (&str, &str, &str, Option<f64>)| {
        let name = format!("process_{name}");
        Some(format!("# HELP {name} {help}\n# TYPE {name} {kind}\n{name} {}\n", value?))
    };
    series.into_iter().filter_map(render).collect()
}

/// Since Linux 6.2 the folder's size is the count. Listing 10,000 sockets takes far longer.
fn open_descriptors() -> Option<u64> {
    const FOLDER: &str = "/proc/self/fd";
    let size = fs::metadata(FOLDER).ok().map(|it| it.len()).filter(|size| *size > 0);
    size.or_else(|| Some(fs::read_dir(FOLDER).ok()?.count() as u64))
}
