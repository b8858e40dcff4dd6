//! Readers of binary fields that know their position, over a slice or a whole file.

use std::io::{self, BufRead, BufReader, Read, Seek, SeekFrom};

use crate::media::source::ReadSeek;
use crate::media::{Error, Result, limits};

/// Reads fields, little-endian unless named `_be`. Running out is an [`Error::Truncated`].
pub trait ReadFields {
    /// Bytes from the start.
    fn position(&self) -> u64;

    /// Bytes left.
    fn remaining(&self) -> u64;

    fn fill(&mut self, buffer: &mut [u8]) -> Result<()>;

    fn at_end(&self) -> bool {
        self.remaining() == 0
    }

    /// Fails unless `count` bytes are left.
    fn need(&self, count: u64) -> Result<()> {
        let position = self.position();
        let left = self.remaining();
        if count > left {
            let cause = format!("byte {position} should start {count} more bytes, and {left} are left");
            return Err(Error::Truncated(cause));
        }
        Ok(())
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        self.fill(&mut bytes)?;
        Ok(bytes)
    }

    fn u8(&mut self) -> Result<u8> {
        self.array().map(u8::from_le_bytes)
    }

    fn u16(&mut self) -> Result<u16> {
        self.array().map(u16::from_le_bytes)
    }

    fn i16(&mut self) -> Result<i16> {
        self.array().map(i16::from_le_bytes)
    }

    fn u24(&mut self) -> Result<u32> {
        self.array().map(|[a, b, c]| u32::from_le_bytes([a, b, c, 0]))
    }

    fn u32(&mut self) -> Result<u32> {
        self.array().map(u32::from_le_bytes)
    }

    fn u48(&mut self) -> Result<u64> {
        self.array().map(|[a, b, c, d, e, f]| u64::from_le_bytes([a, b, c, d, e, f, 0, 0]))
    }

    fn u64(&mut self) -> Result<u64> {
        self.array().map(u64::from_le_bytes)
    }

    fn u16_be(&mut self) -> Result<u16> {
        self.array().map(u16::from_be_bytes)
    }

    fn u32_be(&mut self) -> Result<u32> {
        self.array().map(u32::from_be_bytes)
    }
}

/// A position in a slice.
#[derive(Clone, Debug)]
pub struct Bytes<'a> {
    data: &'a [u8],
    position: usize,
}

impl<'a> Bytes<'a> {
    pub fn new(data: &'a [u8]) -> Self {
        Self { data, position: 0 }
    }

    pub fn starting_at(data: &'a [u8], position: usize) -> Result<Self> {
        let mut bytes = Self::new(data);
        bytes.skip(position)?;
        Ok(bytes)
    }

    pub fn take(&mut self, count: usize) -> Result<&'a [u8]> {
        self.need(count as u64)?;
        self.position += count;
        Ok(&self.data[self.position - count..self.position])
    }

    pub fn skip(&mut self, count: usize) -> Result<()> {
        self.take(count).map(drop)
    }

    pub fn seek_to(&mut self, position: usize) -> Result<()> {
        self.position = 0;
        self.skip(position)
    }

    /// What is left, without moving.
    pub fn rest(&self) -> &'a [u8] {
        &self.data[self.position..]
    }
}

impl ReadFields for Bytes<'_> {
    fn position(&self) -> u64 {
        self.position as u64
    }

    fn remaining(&self) -> u64 {
        (self.data.len() - self.position) as u64
    }

    #[inline]
    fn fill(&mut self, buffer: &mut [u8]) -> Result<()> {
        buffer.copy_from_slice(self.take(buffer.len())?);
        Ok(())
    }
}

/// A buffered position in a file of known length.
pub struct Stream {
    reader: BufReader<Box<dyn ReadSeek>>,
    position: u64,
    length: u64,
}

impl Stream {
    pub(crate) fn new(mut reader: Box<dyn ReadSeek>) -> Result<Self> {
        let length = reader.seek(SeekFrom::End(0))?;
        reader.rewind()?;
        Ok(Self { reader: BufReader::new(reader), position: 0, length })
    }

    /// The length of the whole file.
    pub fn len(&self) -> u64 {
        self.length
    }

    /// The next `count` bytes. Nothing is allocated unless they exist and fit [`limits::MAX_PACKET`].
    pub fn packet(&mut self, count: impl Into<u64>) -> Result<Vec<u8>> {
        let count = count.into();
        self.need(count)?;
        let mut bytes = vec![0; limits::at_most(count, limits::MAX_PACKET, "bytes in a packet")?];
        self.fill(&mut bytes)?;
        Ok(bytes)
    }

    pub fn skip(&mut self, count: impl Into<u64>) -> Result<()> {
        let count = count.into();
        self.need(count)?;
        self.seek_to(self.position + count)
    }

    pub fn seek_to(&mut self, position: u64) -> Result<()> {
        if position > self.length {
            return Err(Error::Truncated(format!("byte {position} is past the end, at {}", self.length)));
        }
        self.reader.seek_relative(position as i64 - self.position as i64)?;
        self.position = position;
        Ok(())
    }

    /// The next byte without moving; `None` at the end.
    pub fn peek(&mut self) -> Result<Option<u8>> {
        Ok(self.reader.fill_buf()?.first().copied())
    }
}

impl ReadFields for Stream {
    fn position(&self) -> u64 {
        self.position
    }

    fn remaining(&self) -> u64 {
        self.length.saturating_sub(self.position)
    }

    fn fill(&mut self, buffer: &mut [u8]) -> Result<()> {
        self.need(buffer.len() as u64)?;
        Ok(self.read_exact(buffer)?)
    }
}

impl Read for Stream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.reader.read(buffer)?;
        self.position += count as u64;
        Ok(count)
    }
}

impl BufRead for Stream {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        self.reader.fill_buf()
    }

    fn consume(&mut self, count: usize) {
        self.reader.consume(count);
        self.position += count as u64;
    }
}

impl Seek for Stream {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        self.position = self.reader.seek(target)?;
        Ok(self.position)
    }

    fn stream_position(&mut self) -> io::Result<u64> {
        Ok(self.position)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::media::Source;

    #[test]
    fn running_out_says_where() {
        let mut bytes = Bytes::new(&[1, 2, 3, 4, 5]);
        assert_eq!(bytes.u24().unwrap(), 0x030201);
        let message = bytes.u32().unwrap_err().to_string();
        assert_eq!(message, "cut short: byte 3 should start 4 more bytes, and 2 are left");
    }

    #[test]
    fn a_packet_longer_than_the_file_is_refused_in_place() {
        let mut stream = Source::memory("x", vec![7; 10]).stream().unwrap();
        stream.skip(4u8).unwrap();
        assert!(matches!(stream.packet(u32::MAX), Err(Error::Truncated(_))));
        assert_eq!(stream.packet(6u8).unwrap(), [7; 6]);
        assert_eq!(stream.peek().unwrap(), None);
    }
}
