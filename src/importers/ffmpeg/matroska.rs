//! The Matroska stream that ffmpeg writes to us. It is the simplest container that has a time for each packet
//! and a length for each subtitle.
//!
//! ```text
//! element   id | size | body            each number's leading zeros say how many more bytes it has
//! Segment   Cluster | Cluster | ...     among others, which are skipped
//! Cluster   Timestamp, in milliseconds | SimpleBlock or BlockGroup | ...
//! group     Block | BlockDuration
//! block     track | i16 milliseconds from the cluster's | flags | data
//! ```

use std::io::{self, Read};

use crate::media::support::ensure;
use crate::media::{Error, Result, limits};

const SEGMENT: u64 = 0x1853_8067;
const CLUSTER: u64 = 0x1F43_B675;
const TIMESTAMP: u64 = 0xE7;
const SIMPLE_BLOCK: u64 = 0xA3;
const BLOCK_GROUP: u64 = 0xA0;
const BLOCK: u64 = 0xA1;
const BLOCK_DURATION: u64 = 0x9B;
/// With a track's number of one byte.
const BLOCK_HEADER_BYTES: u64 = 4;

#[derive(Debug, PartialEq)]
pub struct Block {
    /// From 1, in the order that ffmpeg was given.
    pub track: u8,
    /// In seconds.
    pub time: f64,
    pub duration: Option<f64>,
    pub data: Vec<u8>,
}

pub struct Blocks<R> {
    input: R,
    /// The most bytes in a block.
    limit: usize,
    position: u64,
    cluster_milliseconds: u64,
}

impl<R: Read> Blocks<R> {
    pub fn new(input: R, limit: usize) -> Self {
        Self { input, limit, position: 0, cluster_milliseconds: 0 }
    }

    /// `None` once the stream ends, wherever that is: the process's exit says whether all is well.
    pub fn next_block(&mut self) -> Result<Option<Block>> {
        match self.find_block() {
            Err(Error::Io(error)) if error.kind() == io::ErrorKind::UnexpectedEof => Ok(None),
            found => found.map(Some),
        }
    }

    fn find_block(&mut self) -> Result<Block> {
        loop {
            match self.element()? {
                (SEGMENT | CLUSTER, _) => {}
                (TIMESTAMP, size) => self.cluster_milliseconds = self.number(size)?,
                (SIMPLE_BLOCK, size) => return self.block(size),
                (BLOCK_GROUP, size) => return self.group(size),
                (_, size) => self.skip(size)?,
            }
        }
    }

    fn group(&mut self, size: u64) -> Result<Block> {
        let end = self.position + size;
        let mut block = None;
        let mut duration = None;
        while self.position < end {
            match self.element()? {
                (BLOCK, size) => block = Some(self.block(size)?),
                (BLOCK_DURATION, size) => duration = Some(self.number(size)? as f64 / 1000.0),
                (_, size) => self.skip(size)?,
            }
        }
        Ok(Block { duration, ..block.ok_or_else(|| Error::invalid("a group has no block"))? })
    }

    fn block(&mut self, size: u64) -> Result<Block> {
        ensure!(size >= BLOCK_HEADER_BYTES, "a block has no header");
        let length = limits::at_most(size - BLOCK_HEADER_BYTES, self.limit, "bytes in a block")?;
        let [track, high, low, _flags] = (self.number(BLOCK_HEADER_BYTES)? as u32).to_be_bytes();
        let milliseconds = self.cluster_milliseconds as f64 + f64::from(i16::from_be_bytes([high, low]));
        let mut data = vec![0; length];
        self.input.read_exact(&mut data)?;
        self.position += length as u64;
        Ok(Block { track: track & 0x7F, time: milliseconds / 1000.0, duration: None, data })
    }

    /// An element's id, which keeps the bit that marks its length, and its size, which does not.
    fn element(&mut self) -> Result<(u64, u64)> {
        let id = self.marked_number()?;
        let size = self.marked_number()?;
        Ok((id, size ^ 1 << size.ilog2()))
    }

    fn marked_number(&mut self) -> Result<u64> {
        let first = self.number(1)?;
        ensure!(first != 0, "a number has no length");
        let more = (first as u8).leading_zeros();
        Ok(first << (8 * more) | self.number(more.into())?)
    }

    /// Big-endian.
    fn number(&mut self, length: u64) -> Result<u64> {
        let mut bytes = [0; 8];
        let unused = bytes.len() - limits::at_most(length, bytes.len(), "bytes in a number")?;
        self.input.read_exact(&mut bytes[unused..])?;
        self.position += length;
        Ok(u64::from_be_bytes(bytes))
    }

    fn skip(&mut self, length: u64) -> Result<()> {
        self.position += io::copy(&mut self.input.by_ref().take(length), &mut io::sink())?;
        Ok(())
    }
}

/// Reads every block of `stream`, for the fuzz target.
pub fn read_all_blocks(stream: &[u8]) {
    let mut blocks = Blocks::new(stream, stream.len());
    while let Ok(Some(_)) = blocks.next_block() {}
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn blocks_have_their_clusters_time_and_their_groups_length() {
        let stream = b"\x18\x53\x80\x67\x01\xFF\xFF\xFF\xFF\xFF\xFF\xFF\xEC\x82..\x1F\x43\xB6\x75\x40\x20\xE7\x82\x03\xE8\
            \xA3\x85\x81\xFF\xFF\x80a\xA0\x8A\xA1\x85\x82\0\x02\0b\x9B\x81\xFA\xA3\x89\x81";
        let mut blocks = Blocks::new(&stream[..], 9);
        let mut next = || blocks.next_block().unwrap();
        assert_eq!(next(), Some(Block { track: 1, time: 0.999, duration: None, data: b"a".into() }));
        assert_eq!(next(), Some(Block { track: 2, time: 1.002, duration: Some(0.25), data: b"b".into() }));
        assert_eq!(next(), None);
    }
}
