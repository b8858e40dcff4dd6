//! One serial port: its two buffers, and the hand-over of blocks to and from its device.

use std::io::{BufRead, Read};

use super::{BLOCK_BYTES, Block, END_OF_MESSAGE, Reply, SerialDevice, Status};
use crate::hardware::{Activity, CYCLES_PER_MILLISECOND, Cycle, Direction, Job, Vector, Wiring};

/// Bits of a port's control register.
pub mod control {
    pub const CONNECTED: u8 = 0x01;
    pub const READY: u8 = 0x02;
    /// Reads as busy.
    pub const START: u8 = 0x04;
    pub const SEND: u8 = 0x08;
    pub const MASTER: u8 = 0x20;
}

/// What slow work takes under the virtual clock.
const BACKGROUND_WORK_CYCLES: Cycle = 100 * CYCLES_PER_MILLISECOND;

// In the block status.
const SIZE_MASK: u16 = BLOCK_BYTES as u16 - 1;
const EMPTY_BLOCK: u16 = 1 << 12;
const MORE_BLOCKS: u16 = 1 << 15;
/// Between the code and the text in the answer to `DEVSTU`.
const UNIT_SEPARATOR: char = '\x1F';

pub struct Port {
    number: usize,
    device: Option<Box<dyn SerialDevice>>,
    pub received: Box<Block>,
    pub to_send: Box<Block>,
    /// The block status as the guest wrote it, which gives the size of the blocks that it sends.
    pub send_status: u16,
    /// The status code of the guest's end, which only the guest sets.
    pub own_status: u8,
    /// Blocks that have crossed in either direction, for an activity light.
    pub traffic: u64,
    status: Status,
    received_len: usize,
    sending: bool,
    stream: Option<Box<dyn BufRead + Send>>,
    /// The stream has bytes left.
    more: bool,
    work: Option<Job<Result<Reply, Status>>>,
}

impl Port {
    /// `number` counts from 0, and is also the tag of the port's events.
    pub fn new(number: usize, device: Option<Box<dyn SerialDevice>>) -> Self {
        Self {
            number,
            device,
            received: Box::new([0; _]),
            to_send: Box::new([0; _]),
            send_status: 0,
            own_status: 0,
            traffic: 0,
            status: Status::Ready,
            received_len: 0,
            sending: false,
            stream: None,
            more: false,
            work: None,
        }
    }

    pub fn reset(&mut self) {
        *self = Self::new(self.number, self.device.take());
        self.device.iter_mut().for_each(|device| device.reset());
    }

    pub fn plug_in(&mut self, device: Option<Box<dyn SerialDevice>>) {
        *self = Self::new(self.number, device);
    }

    /// The device's type and name.
    pub fn identity(&self) -> Option<(&'static str, &'static str)> {
        self.device.as_ref().map(|device| device.identity())
    }

    pub fn device_status(&self) -> u8 {
        self.status as u8
    }

    pub fn status_message(&self) -> &'static str {
        self.status.message()
    }

    pub fn block_status(&self) -> u16 {
        (self.received_len % BLOCK_BYTES) as u16
            | if self.received_len == 0 { EMPTY_BLOCK } else { 0 }
            | if self.more { MORE_BLOCKS } else { 0 }
    }

    pub fn control(&self) -> u8 {
        let link = match (&self.device, &self.work) {
            (None, _) => 0,
            (Some(_), None) => control::CONNECTED | control::READY,
            (Some(_), Some(_)) => control::CONNECTED | control::START,
        };
        control::MASTER | link | if self.sending { control::SEND } else { 0 }
    }

    pub fn set_control(&mut self, value: u8, wiring: &Wiring) {
        self.sending = value & control::SEND != 0;
        if value & control::START == 0 || self.work.is_some() {
            return;
        }
        let Some(mut device) = self.device.take() else { return };
        if self.sending {
            self.send(&mut *device, wiring);
        } else {
            self.fetch(wiring);
        }
        self.device = Some(device);
    }

    pub fn finish_background_work(&mut self, wiring: &Wiring) {
        if let Some(work) = self.work.take() {
            self.accept(work.finish().unwrap_or(Err(Status::InputOutput)), wiring);
        }
    }

    fn send(&mut self, device: &mut dyn SerialDevice, wiring: &Wiring) {
        let size = match self.send_status & SIZE_MASK {
            _ if self.send_status & EMPTY_BLOCK != 0 => 0,
            0 => BLOCK_BYTES,
            size => size.into(),
        };
        device.set_time(wiring.backplane.clock().calendar_milliseconds() / 1000);
        let len = unpadded_len(&self.to_send[..size]);
        self.traffic += 1;
        self.report(Direction::Write, &self.to_send[..len], wiring);
        if let Some(result) = device.data(&self.to_send[..size]) {
            return self.accept(result, wiring);
        }
        let command = encoding_rs::mem::decode_latin1(&self.to_send[..len]).into_owned();
        let (kind, name) = device.identity();
        let status = self.status;
        let answer = match command.split_once(END_OF_MESSAGE).map(|(command, _)| command) {
            Some("DEVTYP") => kind,
            Some("DEVNAM") => name,
            Some("DEVSTU") => &format!("{}{UNIT_SEPARATOR}{}", char::from(status as u8), status.message()),
            Some("DEVRST") => {
                device.reset();
                return self.accept(Ok(Reply::stream_of(vec![])), wiring);
            }
            _ => return self.accept(device.command(&command), wiring),
        };
        self.accept(Ok(Reply::message(answer)), wiring);
        // Asking about a device is not an operation of its own.
        self.status = status;
    }

    fn accept(&mut self, result: Result<Reply, Status>, wiring: &Wiring) {
        self.status = result.as_ref().err().copied().unwrap_or_default();
        match result {
            Ok(Reply::Done) => {}
            Ok(Reply::Block(bytes)) => self.receive(&bytes[..bytes.len().min(BLOCK_BYTES)], wiring),
            Ok(Reply::Stream(mut stream)) => {
                self.more = stream.fill_buf().is_ok_and(|bytes| !bytes.is_empty());
                self.stream = Some(stream);
            }
            Ok(Reply::Later(work)) => {
                self.work = Some(wiring.start_job(BACKGROUND_WORK_CYCLES, self.number as u32, work));
                return;
            }
            // TVDOS sends commands that no device knows in the midst of its reads.
            Err(Status::BadCommand) => {}
            Err(_) => {
                self.stream = None;
                self.more = false;
            }
        }
        wiring.backplane.raise(Vector::serial_port(self.number));
    }

    /// Past the end of the stream this gives an empty block.
    fn fetch(&mut self, wiring: &Wiring) {
        let mut block = Vec::with_capacity(BLOCK_BYTES);
        if let Some(stream) = &mut self.stream {
            let read = stream.by_ref().take(BLOCK_BYTES as u64).read_to_end(&mut block);
            match read.and_then(|_| stream.fill_buf()) {
                Ok(rest) => self.more = !rest.is_empty(),
                Err(_) => {
                    self.status = Status::InputOutput;
                    self.more = false;
                }
            }
        }
        if !self.more {
            self.stream = None;
        }
        self.receive(&block, wiring);
        wiring.backplane.raise(Vector::serial_port(self.number));
    }

    fn receive(&mut self, bytes: &[u8], wiring: &Wiring) {
        self.received[..bytes.len()].copy_from_slice(bytes);
        self.received[bytes.len()..].fill(0);
        self.received_len = bytes.len();
        self.traffic += 1;
        self.report(Direction::Read, bytes, wiring);
    }

    fn report(&self, direction: Direction, bytes: &[u8], wiring: &Wiring) {
        wiring.backplane.report(&Activity::Transfer {
            device: "serial",
            port: self.number,
            direction,
            bytes,
        });
    }
}

/// Without the zeros at its end. A command's block is nearly all zeros, so they are passed a word at a time.
fn unpadded_len(block: &[u8]) -> usize {
    let zero_words = block.as_rchunks::<16>().1.iter().rev().take_while(|word| **word == [0; 16]);
    let rest = &block[..block.len() - 16 * zero_words.count()];
    rest.iter().rposition(|byte| *byte != 0).map_or(0, |last| last + 1)
}

#[test]
fn only_the_zeros_at_the_end_are_padding() {
    for (size, len) in [(0, 0), (5, 0), (40, 0), (40, 1), (40, 24), (40, 25), (40, 40), (BLOCK_BYTES, 100)] {
        let block: Vec<_> = (1..=size).map(|count| u8::from(count == len)).collect();
        assert_eq!(unpadded_len(&block), len);
    }
}
