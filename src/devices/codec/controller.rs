//! What every codec unit has: a command, a status, a source, a destination, and work that ends as an event.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::planes::Dither;
use super::shared::Shared;
use super::work::{Delivery, Work};
use crate::devices::graphics::{self, Cause};
use crate::hardware::{
    Access, Address, CYCLES_PER_SECOND, Cycle, Description, Device, Job, Register, Space, Wiring,
};
use crate::journal::{Bytes, Journal, Question};
use crate::media;
use crate::media::{Picture, limits};

/// Bytes of MMIO that a unit has.
const BLOCK: usize = 512;

/// Where the common registers are in a unit's block. Its table lists them too, to say what they mean there.
/// Its own start at 32.
mod common {
    use std::ops::Range;

    pub const COMMAND: usize = 0;
    pub const STATUS: usize = 1;
    pub const TARGET: usize = 2;
    pub const SOURCE: Range<usize> = 4..8;
    pub const LENGTH: Range<usize> = 8..12;
    pub const DESTINATION: Range<usize> = 12..16;
    pub const CAPACITY: Range<usize> = 16..20;
    pub const WRITTEN: Range<usize> = 20..24;
    pub const MESSAGE: Range<usize> = 128..super::BLOCK;
}

const JOB_DONE: u32 = 0;

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, Serialize)]
enum Status {
    Done = 0,
    Busy = 1,
    BadCommand = 2,
    BadAddress = 3,
    BadData = 4,
    CutShort = 5,
    TooLarge = 6,
    Unsupported = 7,
    QueueFull = 8,
}

#[derive(Deserialize, Serialize)]
pub(super) struct Failure(Status, String);

impl Failure {
    pub fn lost() -> Self {
        Self(Status::Unsupported, "the host could not do the work".into())
    }
}

impl From<media::Error> for Failure {
    fn from(error: media::Error) -> Self {
        let status = match error.root() {
            media::Error::Truncated(_) => Status::CutShort,
            media::Error::TooLarge(_) => Status::TooLarge,
            media::Error::Unsupported(_) => Status::Unsupported,
            _ => Status::BadData,
        };
        Self(status, error.to_string())
    }
}

impl From<crate::hardware::AccessViolation> for Failure {
    fn from(violation: crate::hardware::AccessViolation) -> Self {
        Self(Status::BadAddress, violation.to_string())
    }
}

/// Where a picture goes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Target {
    Memory,
    Screen,
    Queue,
    Nowhere,
}

/// A decoder behind a [`Controller`]. It runs on another thread, and sees nothing of the machine.
pub trait Unit: Send + 'static {
    /// One range: its block, which starts at a multiple of 512.
    const MMIO: &'static [Range<u32>];

    fn description() -> &'static Description;

    /// What the command needs, or `None` if there is no such command. The input is not yet read.
    fn plan(&self, request: &Request) -> Option<Plan>;

    fn run(&mut self, request: &Request) -> media::Result<Outcome>;

    /// A replay has answered this request in its stead.
    fn miss(&mut self, _request: Request) {}

    /// The run goes on from a replay, so it must come to the state that those requests would have left.
    fn catch_up(&mut self) {}
}

#[derive(Deserialize, Serialize)]
pub struct Plan {
    pub reads_source: bool,
    /// What the work takes under the virtual clock.
    pub cycles: Cycle,
}

impl Plan {
    /// For work on `pixels` pixels: two a cycle, so that a film of any usual size keeps its rate.
    pub fn for_pixels(reads_source: bool, pixels: u64) -> Self {
        const OVERHEAD: Cycle = 1000;
        Self { reads_source, cycles: OVERHEAD + pixels.min(limits::MAX_PIXELS) / 2 }
    }
}

/// A command, with the registers as they were when it was written.
pub struct Request {
    pub command: u8,
    /// The bytes at the source.
    pub input: Vec<u8>,
    registers: [u8; BLOCK],
}

pub(super) fn place_of(register: &Register) -> Range<usize> {
    let start = register.offset as usize % BLOCK;
    start..start + register.width as usize
}

fn number(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |number, &byte| number << 8 | u64::from(byte))
}

impl Request {
    pub fn get(&self, register: &Register) -> u64 {
        number(&self.registers[place_of(register)])
    }

    /// The register's fields, which must be `N`.
    pub fn fields<const N: usize>(&self, register: &Register) -> [u64; N] {
        std::array::from_fn(|index| register.fields[index].extract(self.get(register)))
    }
}

/// What a command made.
#[derive(Default)]
pub struct Outcome {
    /// Goes to the target.
    pub picture: Option<Picture>,
    /// Goes to the destination.
    pub data: Vec<u8>,
    /// New values of the unit's own registers.
    pub results: Vec<(&'static Register, u64)>,
}

impl From<Picture> for Outcome {
    fn from(picture: Picture) -> Self {
        Self { picture: Some(picture), ..Self::default() }
    }
}

struct Running<U> {
    job: Job<(U, Result<Delivery, Failure>)>,
    target: Target,
    destination: Address,
    capacity: u64,
}

pub struct Controller<U> {
    make: Box<dyn Fn() -> U + Send>,
    /// Away while it works.
    unit: Option<U>,
    running: Option<Running<U>>,
    registers: [u8; BLOCK],
    shared: Arc<Shared>,
    journal: Arc<Journal>,
}

impl<U: Unit> Controller<U> {
    /// `make` gives the unit as it is at power-on.
    pub fn new(shared: Arc<Shared>, make: impl Fn() -> U + Send + 'static) -> Self {
        Self {
            make: Box::new(make),
            unit: None,
            running: None,
            registers: [0; _],
            shared,
            journal: Arc::default(),
        }
    }

    /// For a unit that reads what is outside the machine.
    pub fn with_journal(self, journal: Arc<Journal>) -> Self {
        Self { journal, ..self }
    }

    fn put(&mut self, place: Range<usize>, value: u64) {
        self.registers[place.clone()].copy_from_slice(&value.to_le_bytes()[..place.len()]);
    }

    fn start(&mut self, command: u8, wiring: &Wiring) -> Result<(), Failure> {
        let mut request = Request { command, input: Vec::new(), registers: self.registers };
        let [source, length, destination, capacity] =
            [common::SOURCE, common::LENGTH, common::DESTINATION, common::CAPACITY]
                .map(|at| number(&self.registers[at]));
        let targets = [Target::Memory, Target::Screen, Target::Queue, Target::Nowhere];
        let target = targets.get(usize::from(self.registers[common::TARGET])).copied();
        let target = target.ok_or_else(|| Failure(Status::BadCommand, "there is no such target".into()))?;
        let unit = self.unit.get_or_insert_with(&self.make);
        let plan = self.journal.answer(Question::ImportPlan, || {
            unit.catch_up();
            unit.plan(&request)
        });
        let plan = plan.flatten().filter(|plan| plan.cycles <= CYCLES_PER_SECOND);
        let plan =
            plan.ok_or_else(|| Failure(Status::BadCommand, format!("there is no command {command}")))?;
        if plan.reads_source {
            wiring.check_range(source as Address, length as usize)?;
            request.input.resize(length as usize, 0);
            wiring.read(source as Address, &mut request.input)?;
        }
        let mut mode = [0];
        wiring.read(Space::Mmio.address(wiring.slot, graphics::Reg::Mode.offset()), &mut mode)?;
        let (fit, frame) = self.shared.next_picture();
        let mut unit = self.unit.take().unwrap_or_else(&self.make);
        let work = Work { request, target, fit, dither: Dither { mode: mode[0], frame } };
        let job = if self.journal.is_kept() {
            let delivery = work.run_through(&self.journal, &mut unit);
            wiring.start_job(plan.cycles, JOB_DONE, move || (unit, delivery))
        } else {
            wiring.start_job(plan.cycles, JOB_DONE, move || {
                let delivery = work.run(&mut unit);
                (unit, delivery)
            })
        };
        self.running = Some(Running { job, target, destination: destination as Address, capacity });
        Ok(())
    }

    fn deliver(&mut self, running: Running<U>, wiring: &Wiring) -> Result<(), Failure> {
        let (unit, delivery) = running.job.finish().ok_or_else(Failure::lost)?;
        self.unit = Some(unit);
        let Delivery { data: Bytes(data), results, planes, picture_time } = delivery?;
        // It may have come from a recording.
        let planes = planes.map(|planes| planes.checked().ok_or_else(Failure::lost)).transpose()?;
        let is_register =
            |place: &Range<usize>| place.end <= BLOCK && (1..=size_of::<u64>()).contains(&place.len());
        picture_time.into_iter().for_each(|time| self.shared.count_picture(U::description().name, time));
        results
            .into_iter()
            .filter(|(place, _)| is_register(place))
            .for_each(|(place, value)| self.put(place, value));
        if running.capacity != 0 {
            limits::at_most(data.len() as u64, running.capacity as usize, "bytes for the destination")?;
        }
        if !data.is_empty() {
            wiring.check_range(running.destination, data.len())?;
            wiring.write(running.destination, &data)?;
            self.put(common::WRITTEN, data.len() as u64);
        }
        match planes {
            Some(planes) if running.target == Target::Queue => {
                let is_queued = self.shared.enqueue(planes);
                is_queued
                    .then_some(())
                    .ok_or_else(|| Failure(Status::QueueFull, "the queue of frames is full".into()))
            }
            Some(planes) => Ok(planes.write(wiring.slot, |address, bytes| wiring.write(address, bytes))?),
            None => Ok(()),
        }
    }

    fn conclude(&mut self, result: Result<(), Failure>, wiring: &Wiring) {
        let Failure(status, message) = result.err().unwrap_or(Failure(Status::Done, String::new()));
        let message = &message[..message.floor_char_boundary(common::MESSAGE.len() - 1)];
        self.registers[common::STATUS] = status as u8;
        self.registers[common::MESSAGE][..message.len()].copy_from_slice(message.as_bytes());
        if status == Status::BadAddress {
            wiring.raise_access_violation();
        }
        self.shared
            .update(U::description().name, |report| report.failures += u64::from(status != Status::Done));
        self.shared.set_busy(U::description().name, false);
        self.shared.lines.signal(Cause::CodecDone, wiring);
    }
}

impl<U: Unit> Device for Controller<U> {
    fn description(&self) -> &'static Description {
        U::description()
    }

    fn reset(&mut self, _: &Wiring) {
        self.unit = None;
        self.running = None;
        self.registers = [0; _];
        self.shared.set_busy(U::description().name, false);
    }

    fn peek(&self, _: Space, offset: u32) -> Option<u8> {
        Some(self.registers[offset as usize % BLOCK])
    }

    fn write(&mut self, _: Space, offset: u32, value: u8, wiring: &Wiring) {
        let place = offset as usize % BLOCK;
        if place != common::COMMAND {
            let register = U::description().mmio.iter().find(|register| register.locate(offset).is_some());
            if register.is_some_and(|register| register.access == Access::ReadWrite) {
                self.registers[place] = value;
            }
        } else if self.running.is_none() && value != 0 {
            self.registers[common::COMMAND] = value;
            self.registers[common::STATUS] = Status::Busy as u8;
            self.registers[common::MESSAGE].fill(0);
            self.registers[common::WRITTEN].fill(0);
            self.shared.set_busy(U::description().name, true);
            if let Err(failure) = self.start(value, wiring) {
                self.conclude(Err(failure), wiring);
            }
        }
    }

    fn event(&mut self, _: u32, _: Cycle, wiring: &Wiring) {
        if let Some(running) = self.running.take() {
            let result = self.deliver(running, wiring);
            self.conclude(result, wiring);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::devices::codec::{Ipf, Tav, Tev};

    fn check_table<U: Unit>() {
        let place =
            |name: &str| U::description().mmio.iter().find(|register| register.variant == name).map(place_of);
        let bytes = [("Command", common::COMMAND), ("Status", common::STATUS), ("Target", common::TARGET)];
        let words = [
            ("Source", common::SOURCE),
            ("Length", common::LENGTH),
            ("Destination", common::DESTINATION),
            ("Capacity", common::CAPACITY),
            ("Written", common::WRITTEN),
            ("Message", common::MESSAGE),
        ];
        for (name, expected) in bytes.map(|(name, at)| (name, at..at + 1)).into_iter().chain(words) {
            assert_eq!(place(name), Some(expected), "{}.{name}", U::description().name);
        }
        assert!(U::description().mmio.iter().all(|register| U::MMIO[0].contains(&register.offset)));
    }

    #[test]
    fn every_unit_lists_the_common_registers_where_they_are() {
        check_table::<Ipf>();
        check_table::<Tev>();
        check_table::<Tav>();
    }
}
