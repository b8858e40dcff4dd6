//! All that enters one machine under the virtual clock: written down as it runs, or given back in a replay.
//!
//! | Lane | Holds |
//! |---|---|
//! | Answers | What drives, tapes, the importer and the modem said, in the order in which they were asked |
//! | Ticks | The cycles at which an engine charged for JavaScript, which a debugger's hooks would move |
//! | Cues | What was done from outside, and checks of the machine's state, each with its cycle |
//!
//! Only the context that has the turn, or whoever has parked the machine, comes here. So the order repeats.

mod bytes;
mod log;

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};

use parking_lot::Mutex;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

pub use self::bytes::Bytes;
use self::log::{LANES, Lane, Reader};
pub use self::log::{Log, Medium, damaged, is_recording};
use crate::hardware::{Clock, ContextId, Cycle};

/// What an answer is to. New ones go at the end, for recordings hold their numbers.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
pub enum Question {
    Entry,
    Listing,
    Opening,
    Reading,
    Protection,
    Change,
    Usage,
    Cluster,
    TapeReading,
    TapeWriting,
    Download,
    ImportPlan,
    Import,
    Roms,
    Insertion,
}

/// Why a replay cannot go on.
#[derive(Clone, Debug)]
pub enum Trouble {
    Departed { cycle: Cycle, how: String },
    Unreadable(String),
}

struct Replay {
    readers: [Reader; LANES.len()],
    /// With the place after it.
    next_tick: Option<(ContextId, Cycle, usize)>,
    /// Ticks from this cycle on wait for something else to happen first.
    tick_barrier: Cycle,
}

struct State {
    /// `None` while it records.
    replay: Option<Replay>,
    last_tick: Cycle,
    trouble: Option<Trouble>,
}

/// A log that all the machines of one run share. It is `None` once it could not be written.
pub type SharedLog = Arc<Mutex<Option<Log>>>;

/// The default keeps nothing.
#[derive(Default)]
pub struct Journal {
    kept: Option<(SharedLog, Arc<Clock>, Mutex<State>)>,
    is_replaying: AtomicBool,
    next_tick: AtomicU64,
}

impl Journal {
    pub fn recording(log: SharedLog, clock: Arc<Clock>) -> Self {
        let state = State { replay: None, last_tick: 0, trouble: None };
        Self { kept: Some((log, clock, Mutex::new(state))), ..Self::default() }
    }

    pub fn replaying(log: SharedLog, clock: Arc<Clock>) -> Self {
        let journal = Self::recording(log, clock);
        journal.with(|log, state| {
            state.replay =
                Some(Replay { readers: LANES.map(Reader::new), next_tick: None, tick_barrier: Cycle::MAX });
            log.flush().and_then(|()| journal.read_tick(log, state))
        });
        journal.is_replaying.store(true, Relaxed);
        journal
    }

    pub fn is_kept(&self) -> bool {
        self.kept.is_some()
    }

    #[inline]
    pub fn is_replaying(&self) -> bool {
        self.is_replaying.load(Relaxed)
    }

    pub fn is_recording(&self) -> bool {
        self.is_kept() && !self.is_replaying()
    }

    pub fn trouble(&self) -> Option<Trouble> {
        self.kept.as_ref()?.2.lock().trouble.clone()
    }

    /// Only the first counts.
    pub fn depart(&self, how: String) {
        if let Some((_, clock, state)) = &self.kept {
            state.lock().trouble.get_or_insert(Trouble::Departed { cycle: clock.now(), how });
        }
    }

    /// A failure is the replay's trouble, or ends the recording while the machine runs on.
    fn with<T>(&self, work: impl FnOnce(&mut Log, &mut State) -> io::Result<T>) -> Option<T> {
        let (log, _, state) = self.kept.as_ref()?;
        let (mut log, mut state) = (log.lock(), state.lock());
        let error = match work(log.as_mut()?, &mut state) {
            Ok(result) => return Some(result),
            Err(error) => error,
        };
        if state.replay.is_none() {
            ::log::error!("the run is no longer being recorded: {error}");
            *log = None;
        }
        state.trouble.get_or_insert(Trouble::Unreadable(error.to_string()));
        None
    }

    /// What `live` gives, or gave when it was recorded. `None` if the replay has no such answer next.
    pub fn answer<T: Serialize + DeserializeOwned>(
        &self,
        question: Question,
        live: impl FnOnce() -> T,
    ) -> Option<T> {
        if !self.is_replaying() {
            let answer = live();
            self.with(|log, _| log.append(Lane::Answers, &(question, &answer)));
            return Some(answer);
        }
        let answer = self.with(|log, state| {
            let Some(Replay { readers: [reader, ..], .. }) = &mut state.replay else { return Ok(None) };
            if reader.peek::<Question>(log)?.is_none_or(|(recorded, _)| recorded != question) {
                return Ok(None);
            }
            let record = reader.peek::<(Question, T)>(log)?;
            Ok(record.map(|((_, answer), after)| (reader.go_to(after), answer).1))
        });
        answer.flatten().or_else(|| {
            self.depart("the guest asked a device for something that it had not asked for then".into());
            None
        })
    }

    pub fn note_tick(&self, context: ContextId, now: Cycle) {
        self.with(|log, state| {
            log.append(Lane::Ticks, &(context.0, now - std::mem::replace(&mut state.last_tick, now)))
        });
    }

    /// A quick look before [`Self::take_tick`].
    #[inline]
    pub fn may_have_tick(&self, clock: &Clock) -> bool {
        self.is_replaying() && self.next_tick.load(Relaxed) <= clock.now()
    }

    /// Whether the recording has a tick of this context now.
    pub fn take_tick(&self, context: ContextId, now: Cycle) -> bool {
        let take = |log: &mut Log, state: &mut State| {
            let Some(replay) = state.replay.as_mut().filter(|replay| now < replay.tick_barrier) else {
                return Ok(false);
            };
            let Some((.., after)) = replay.next_tick.filter(|tick| (tick.0, tick.1) == (context, now)) else {
                return Ok(false);
            };
            replay.readers[Lane::Ticks as usize].go_to(after);
            state.last_tick = now;
            self.read_tick(log, state).map(|()| true)
        };
        self.with(take).unwrap_or(false)
    }

    fn read_tick(&self, log: &mut Log, state: &mut State) -> io::Result<()> {
        let Some(replay) = &mut state.replay else { return Ok(()) };
        let tick = replay.readers[Lane::Ticks as usize].peek::<(u32, Cycle)>(log)?;
        replay.next_tick = tick.map(|((context, delay), after)| {
            (ContextId(context), state.last_tick.saturating_add(delay), after)
        });
        self.next_tick.store(replay.next_tick.map_or(Cycle::MAX, |(_, cycle, _)| cycle), Relaxed);
        Ok(())
    }

    pub fn hold_ticks_from(&self, cycle: Cycle) {
        self.with(|_, state| Ok(state.replay.as_mut().map(|replay| replay.tick_barrier = cycle)));
    }

    pub fn note_cue(&self, cue: &impl Serialize) {
        if self.is_recording() {
            self.with(|log, _| log.append(Lane::Cues, cue));
        }
    }

    /// The next cue of a replay, which stays the next unless it is `taken`.
    pub fn cue<T: DeserializeOwned>(&self, taken: bool) -> Option<T> {
        self.with(|log, state| {
            let Some(Replay { readers: [.., reader], .. }) = &mut state.replay else { return Ok(None) };
            let Some((cue, after)) = reader.peek(log)? else { return Ok(None) };
            if taken {
                reader.go_to(after);
            }
            Ok(Some(cue))
        })?
    }

    pub fn flush(&self) {
        self.with(|log, _| log.flush());
    }

    /// Drops what has not been replayed, and records from here. With `spares_file` that is done in a copy.
    pub fn go_live(&self, spares_file: bool) {
        self.is_replaying.store(false, Relaxed);
        self.with(|log, state| {
            let Some(replay) = state.replay.take() else { return Ok(()) };
            if spares_file {
                log.move_to_a_copy()?;
            }
            log.cut(replay.readers.each_ref().map(Reader::past))
        });
    }
}
