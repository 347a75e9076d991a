//! Threads for work that must not hold up an actor's mailbox.

use std::sync::Arc;
use std::{io, thread};

use crossbeam_channel::Sender;
use tokio::sync::{Semaphore, oneshot};

/// How many jobs may be running or waiting for a thread. Further callers wait their turn.
const BACKLOG: usize = 64;

type Job = Box<dyn FnOnce() + Send>;

/// A handle to a pool of threads, which end when the last handle is dropped.
#[derive(Clone)]
pub struct Workers(Option<Pool>);

#[derive(Clone)]
struct Pool {
    jobs: Sender<Job>,
    room: Arc<Semaphore>,
}

impl Workers {
    /// Starts `count` threads called `name`.
    pub fn start(name: &str, count: usize) -> io::Result<Self> {
        let (jobs, queue) = crossbeam_channel::bounded::<Job>(BACKLOG);
        for _ in 0..count.max(1) {
            let queue = queue.clone();
            thread::Builder::new()
                .name(name.to_owned())
                .spawn(move || queue.into_iter().for_each(|job| job()))?;
        }
        Ok(Self(Some(Pool { jobs, room: Arc::new(Semaphore::new(BACKLOG)) })))
    }

    /// Runs each job on the caller's thread. A paused clock jumps whenever its own thread is
    /// idle, so it would not wait for another.
    pub fn inline() -> Self {
        Self(None)
    }

    /// The result of `job`; `None` if it panicked.
    pub(crate) async fn run<T: Send + 'static>(
        &self,
        job: impl FnOnce() -> T + Send + 'static,
    ) -> Option<T> {
        let Some(pool) = &self.0 else { return Some(job()) };
        let place = pool.room.clone().acquire_owned().await.ok()?;
        let (done, result) = oneshot::channel();
        let job = Box::new(move || {
            let _ = done.send(job());
            drop(place);
        });
        // Holding a place, this cannot block.
        pool.jobs.send(job).ok()?;
        result.await.ok()
    }
}
