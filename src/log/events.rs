//! The most recent lines of the log.

use std::collections::VecDeque;
use std::fmt;
use std::time::SystemTime;

use serde::{Serialize, Serializer};
use tracing::Level;

/// How many are kept.
const KEPT: usize = 2000;

/// One line of the log.
#[derive(Clone, Serialize)]
pub(crate) struct Event {
    /// Counts up from 1, among those that are kept.
    pub(crate) id: u64,
    #[serde(serialize_with = "rfc3339")]
    pub(super) time: SystemTime,
    #[serde(serialize_with = "lower_case")]
    pub(super) level: Level,
    pub(super) router: Option<&'static str>,
    pub(super) message: String,
}

impl fmt::Display for Event {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {:5} ", humantime::format_rfc3339_millis(self.time), self.level)?;
        if let Some(router) = self.router {
            write!(f, "{router}: ")?;
        }
        f.write_str(self.message.trim_end())
    }
}

fn rfc3339<S: Serializer>(time: &SystemTime, to: S) -> Result<S::Ok, S::Error> {
    to.collect_str(&humantime::format_rfc3339_millis(*time))
}

fn lower_case<S: Serializer>(level: &Level, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_str(&level.as_str().to_lowercase())
}

#[derive(Default)]
pub(super) struct Events(VecDeque<Event>);

impl Events {
    /// Keeps `event` under the next ID.
    pub(super) fn push(&mut self, event: Event) {
        let id = self.0.back().map_or(1, |last| last.id + 1);
        if self.0.len() == KEPT {
            self.0.pop_front();
        }
        self.0.push_back(Event { id, ..event });
    }

    pub(super) fn after(&self, id: u64) -> Vec<Event> {
        self.0.range(self.0.partition_point(|event| event.id <= id)..).cloned().collect()
    }
}
