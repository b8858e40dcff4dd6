//! The card's hidden buffer, which the `graphics.tav*` calls decode groups into.
//!
//! Guests cannot read it, so it holds coefficients rather than pixels, and a picture is made when it is asked for.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::Duration;

use super::controller::Plan;
use super::shared::Shared;
use crate::codecs::tav::video::{self, Coding, Frame, Grouping, History};
use crate::devices::graphics::Cause;
use crate::hardware::{Job, Wiring};
use crate::media::Result;

/// Players use three places in turn.
const KEPT_GROUPS: usize = 4;
const DECODE_DONE: u32 = 0;

/// A request to decode a group, whose pictures follow each other as RGB from `offset`.
pub struct Group {
    pub coding: Coding,
    pub frames: u8,
    pub payload: Vec<u8>,
    pub offset: i64,
}

pub struct Decoded {
    offset: i64,
    frames: Vec<Frame>,
}

impl Group {
    pub fn decode(&self) -> Result<Decoded> {
        let unpacked = video::unpack(&self.coding, Grouping::Group(self.frames), &self.payload)?;
        Ok(Decoded { offset: self.offset, frames: History::default().resolve(&unpacked)? })
    }

    pub fn plan(&self) -> Plan {
        Plan::for_pixels(true, u64::from(self.coding.width) * u64::from(self.coding.height))
    }
}

pub struct VideoBuffer {
    shared: Arc<Shared>,
    groups: VecDeque<Decoded>,
    job: Option<Job<Result<Decoded>>>,
    /// A request that came during the job, and takes its place.
    next: Option<Group>,
    /// The frames that the last background request gave, once it has ended.
    result: Option<usize>,
    /// Of the last background request.
    pub steps: [u16; 3],
    /// What single frames build on.
    pub history: History,
}

impl VideoBuffer {
    const NAME: &str = "tav calls";

    pub(super) fn new(shared: Arc<Shared>) -> Self {
        let groups = VecDeque::new();
        let history = History::default();
        Self { shared, groups, job: None, next: None, result: None, steps: [0; 3], history }
    }

    /// Returns how many frames there are: none if decoding failed.
    pub fn store(&mut self, decoded: Result<Decoded>) -> usize {
        let Ok(decoded) = decoded.inspect_err(|error| log::warn!("a TAV group was not decoded: {error}"))
        else {
            return 0;
        };
        self.groups.retain(|group| group.offset != decoded.offset);
        self.groups.truncate(KEPT_GROUPS - 1);
        self.groups.push_front(decoded);
        self.groups[0].frames.len()
    }

    /// The picture of this size that starts at `offset`.
    pub fn frame(&self, offset: i64, size: (u32, u32)) -> Option<Frame> {
        let bytes = 3 * i64::from(size.0) * i64::from(size.1);
        self.groups.iter().filter(|group| group.frames[0].size() == size).find_map(|group| {
            let distance = offset.checked_sub(group.offset).filter(|distance| distance % bytes == 0)?;
            group.frames.get(usize::try_from(distance / bytes).ok()?).cloned()
        })
    }

    /// Notes a picture that a call has made, for the monitor.
    pub fn count_picture(&self, time: Duration) {
        self.shared.count_picture(Self::NAME, time);
    }

    pub fn result(&self) -> Option<usize> {
        self.result
    }

    /// One job runs at a time, however fast a guest asks.
    pub fn start_decoding(&mut self, group: Group, wiring: &Wiring) {
        self.result = None;
        self.steps = group.coding.steps;
        if self.job.is_some() {
            self.next = Some(group);
        } else {
            self.shared.set_busy(Self::NAME, true);
            self.job = Some(wiring.start_job(group.plan().cycles, DECODE_DONE, move || group.decode()));
        }
    }

    pub(super) fn finish_decoding(&mut self, wiring: &Wiring) {
        let Some(job) = self.job.take() else { return };
        self.result = Some(job.finish().map_or(0, |decoded| self.store(decoded)));
        self.shared.set_busy(Self::NAME, false);
        match self.next.take() {
            Some(group) => self.start_decoding(group, wiring),
            None => self.shared.lines.signal(Cause::CodecDone, wiring),
        }
    }
}
