//! Work that starts on the current `rayon` pool and is collected later.

use std::sync::Arc;

use parking_lot::Mutex;

enum State<T> {
    Waiting(Box<dyn FnOnce() -> T + Send>),
    Done(T),
    /// Collected, or lost to a panic.
    Gone,
}

impl<T> State<T> {
    fn finish(&mut self) {
        *self = match std::mem::replace(self, Self::Gone) {
            Self::Waiting(work) => Self::Done(work()),
            other => other,
        };
    }
}

/// A value being made. Dropping it cancels work that has not started.
pub struct Task<T>(Arc<Mutex<State<T>>>);

impl<T: Send + 'static> Task<T> {
    pub fn spawn(work: impl FnOnce() -> T + Send + 'static) -> Self {
        let task = Self::deferred(work);
        let state = Arc::downgrade(&task.0);
        rayon::spawn_fifo(move || {
            // If the lock is taken, the owner is doing the work.
            if let Some(mut state) = state.upgrade().as_deref().and_then(Mutex::try_lock) {
                state.finish();
            }
        });
        task
    }

    /// Like [`spawn`](Self::spawn), but a pool of one thread leaves the work to whoever waits for it.
    pub fn share(work: impl FnOnce() -> T + Send + 'static) -> Self {
        if rayon::current_num_threads() > 1 { Self::spawn(work) } else { Self::deferred(work) }
    }

    fn deferred(work: impl FnOnce() -> T + Send + 'static) -> Self {
        Self(Arc::new(Mutex::new(State::Waiting(Box::new(work)))))
    }

    /// Whether [`wait`](Self::wait) would return at once.
    pub fn is_done(&self) -> bool {
        self.0.try_lock().is_some_and(|state| matches!(*state, State::Done(_)))
    }

    /// The value. Work that has not started is done here, so waiting on the pool's own threads is safe.
    pub fn wait(self) -> T {
        // While another thread is at it, this one helps with the pool's other work.
        while self.0.is_locked() && rayon::yield_now() == Some(rayon::Yield::Executed) {}
        let state = std::mem::replace(&mut *self.0.lock(), State::Gone);
        match state {
            State::Waiting(work) => work(),
            State::Done(value) => value,
            State::Gone => unreachable!("a panic on the pool ends the process"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tasks_finish_even_when_the_only_thread_waits_for_them() {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        let squares = pool.install(|| {
            let tasks: Vec<_> = (0..5).map(|number| Task::spawn(move || number * number)).collect();
            tasks.into_iter().rev().map(Task::wait).collect::<Vec<_>>()
        });
        assert_eq!(squares, [16, 9, 4, 1, 0]);
    }
}
