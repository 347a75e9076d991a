//! The log: lines on standard error, and the recent events for `show log` and HTTP.
//!
//! Whoever logs never waits for standard error, and a storm costs a counter for each line.

mod budget;
mod events;
mod writer;

use std::cell::Cell;
use std::fmt::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use anyhow::{Context as _, Result};
use tracing::field::Field;
use tracing::subscriber::Interest;
use tracing::{Level, Metadata, Subscriber};
use tracing_subscriber::filter::Targets;
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};

use self::budget::Budgets;
pub(crate) use self::events::Event;
use self::events::Events;
use self::writer::Writer;

/// The target of the events that hold decoded messages.
const MESSAGES: &str = "pcep";

thread_local! {
    static ROUTER: Cell<Option<&'static str>> = const { Cell::new(None) };
}

/// Marks all that this thread logs from now on as the words of `router`.
pub(crate) fn speak_for(router: Option<&'static str>) {
    ROUTER.set(router);
}

/// A handle to the process's log.
#[derive(Clone)]
pub(crate) struct Log(Arc<Shared>);

struct Shared {
    /// What `RUST_LOG` wants on standard error.
    wanted: Targets,
    debugging: AtomicBool,
    budgets: Mutex<Budgets>,
    events: Mutex<Events>,
    writer: Writer,
}

impl Log {
    /// Takes all of the process's tracing events from now on.
    pub(crate) fn start() -> Result<Self> {
        let setting = std::env::var("RUST_LOG").ok().filter(|setting| !setting.is_empty());
        let log = Self(Arc::new(Shared {
            wanted: setting.as_deref().unwrap_or("info").parse().context("cannot read RUST_LOG")?,
            debugging: AtomicBool::new(false),
            budgets: Mutex::default(),
            events: Mutex::default(),
            writer: Writer::start()?,
        }));
        tracing::subscriber::set_global_default(tracing_subscriber::registry().with(log.clone()))?;
        Ok(log)
    }

    /// Starts or stops logging each PCEP message.
    pub(crate) fn set_debugging(&self, on: bool) {
        self.0.debugging.store(on, Relaxed);
        tracing::callsite::rebuild_interest_cache();
    }

    /// Whether each PCEP message is logged.
    pub(crate) fn is_debugging(&self) -> bool {
        self.prints(MESSAGES, Level::DEBUG)
    }

    /// The events that are still kept and came after the one with this ID, oldest first.
    pub(crate) fn events_after(&self, id: u64) -> Vec<Event> {
        lock(&self.0.events).after(id)
    }

    /// Says what was left out since the last call, and lets every statement log again.
    pub(crate) fn renew_budgets(&self) {
        let summaries = lock(&self.0.budgets).renew();
        for (origin, summary) in summaries {
            self.publish(origin, summary);
        }
    }

    /// Waits a moment for the last lines to be written.
    pub(crate) fn flush(&self) {
        self.renew_budgets();
        self.0.writer.flush();
    }

    fn prints(&self, target: &str, level: Level) -> bool {
        self.0.wanted.would_enable(target, &level)
            || (target == MESSAGES && self.0.debugging.load(Relaxed))
    }

    /// Events are kept whatever `RUST_LOG` says.
    fn takes(&self, origin: &Metadata<'_>) -> bool {
        *origin.level() <= Level::INFO || self.prints(origin.target(), *origin.level())
    }

    fn publish(&self, origin: &Metadata<'_>, message: String) {
        let (level, time, router) = (*origin.level(), SystemTime::now(), ROUTER.get());
        let event = Event { id: 0, time, level, router, message };
        if self.prints(origin.target(), level) {
            self.0.writer.write(event.clone());
        }
        if level <= Level::INFO {
            lock(&self.0.events).push(event);
        }
    }
}

impl<S: Subscriber> Layer<S> for Log {
    /// The answer is cached at the statement, which costs nothing while it is off.
    fn register_callsite(&self, origin: &'static Metadata<'static>) -> Interest {
        if self.takes(origin) { Interest::always() } else { Interest::never() }
    }

    fn enabled(&self, origin: &Metadata<'_>, _: Context<'_, S>) -> bool {
        self.takes(origin)
    }

    fn on_event(&self, event: &tracing::Event<'_>, _: Context<'_, S>) {
        let origin = event.metadata();
        // Whoever turns on debugging wants all of it, for as long as the writer keeps up.
        if *origin.level() > Level::INFO {
            return self.publish(origin, text_of(event));
        }
        if lock(&self.0.budgets).spend(origin) {
            let message = text_of(event);
            lock(&self.0.budgets).keep_example(origin, &message);
            self.publish(origin, message);
        }
    }
}

fn text_of(event: &tracing::Event<'_>) -> String {
    let mut text = String::new();
    event.record(&mut |field: &Field, value: &dyn fmt::Debug| {
        let _ = match field.name() {
            "message" => write!(text, "{value:?}"),
            name => write!(text, " {name}={value:?}"),
        };
    });
    text
}

/// The log must work after a panic, to report it.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
