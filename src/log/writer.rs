//! The thread that writes to standard error, so that a slow reader stalls no actor.

use std::io::{self, IsTerminal, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, SystemTime};

use crossbeam_channel::{Receiver, Sender, bounded};
use tracing::Level;

use super::Event;

/// How many lines may wait. Debugging may take half, so that the rest always has room.
const BACKLOG: usize = 8192;

/// How long the end of the process waits for a reader.
const PATIENCE: Duration = Duration::from_secs(1);

enum Job {
    Write(Event),
    Confirm(Sender<()>),
}

pub(super) struct Writer {
    jobs: Sender<Job>,
    dropped: Arc<AtomicU64>,
}

impl Writer {
    pub(super) fn start() -> io::Result<Self> {
        let (jobs, queue) = bounded(BACKLOG);
        let dropped = Arc::new(AtomicU64::new(0));
        let count = dropped.clone();
        thread::Builder::new().name("log".into()).spawn(move || work(&queue, &count))?;
        Ok(Self { jobs, dropped })
    }

    pub(super) fn write(&self, event: Event) {
        let has_room = event.level <= Level::INFO || self.jobs.len() < BACKLOG / 2;
        if !has_room || self.jobs.try_send(Job::Write(event)).is_err() {
            self.dropped.fetch_add(1, Relaxed);
        }
    }

    pub(super) fn flush(&self) {
        let (confirm, confirmed) = bounded(1);
        if self.jobs.send_timeout(Job::Confirm(confirm), PATIENCE).is_ok() {
            let _ = confirmed.recv_timeout(PATIENCE);
        }
    }
}

fn work(queue: &Receiver<Job>, dropped: &AtomicU64) {
    let coloured = io::stderr().is_terminal() && std::env::var_os("NO_COLOR").is_none();
    for job in queue {
        if let Job::Write(event) = &job {
            print(event, coloured);
        }
        if queue.is_empty()
            && let count @ 1.. = dropped.swap(0, Relaxed)
        {
            let message = format!("dropped {count} lines: standard error could not keep up");
            let time = SystemTime::now();
            print(&Event { id: 0, time, level: Level::WARN, router: None, message }, coloured);
        }
        if let Job::Confirm(confirm) = job {
            let _ = confirm.send(());
        }
    }
}

fn print(event: &Event, coloured: bool) {
    let line = match event.level {
        Level::ERROR if coloured => format!("\x1b[31m{event}\x1b[0m\n"),
        Level::WARN if coloured => format!("\x1b[33m{event}\x1b[0m\n"),
        _ => format!("{event}\n"),
    };
    // A closed standard error is no reason to stop routing.
    let _ = io::stderr().write_all(line.as_bytes());
}
