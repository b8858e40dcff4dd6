//! The file of a recording. It is only ever added to, so that a crash leaves all but its last block whole.
//!
//! ```text
//! "TSVMPLAY", format version (2 bytes), then blocks:   kind (1 byte), length (4 bytes), a zstd frame with a checksum
//! ```
//!
//! Numbers are little-endian. The first block is the header. Each later one holds whole records of one lane, in
//! postcard's encoding, or else is a cut: how many blocks of each lane still count after a rewind.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

use serde::Serialize;

const MAGIC: &[u8; 8] = b"TSVMPLAY";
const FORMAT_VERSION: u16 = 1;
const HEADER_KIND: u8 = 0xFE;
const CUT_KIND: u8 = 0xFF;
const BLOCK_HEAD_BYTES: u64 = 5;
/// A lane is written out when it has this much.
const FULL_BYTES: usize = 1 << 20;
/// Unpacked. It has room for the largest ROM bank or download.
const MAX_BLOCK_BYTES: u64 = 192 << 20;
const MAX_BLOCKS: usize = 4 << 20;
const FASTEST: i32 = 1;

/// Records of different kinds are read at their own pace. Cues come last, so that one which has reached the
/// file has all that led to it there too.
#[derive(Clone, Copy)]
pub enum Lane {
    Answers,
    Ticks,
    Cues,
}

pub const LANES: [Lane; 3] = [Lane::Answers, Lane::Ticks, Lane::Cues];

#[derive(Clone, Copy)]
struct Extent {
    offset: u64,
    len: u32,
}

pub trait Medium: Read + Write + Seek + Send {}
impl<T: Read + Write + Seek + Send> Medium for T {}

pub struct Log {
    file: Box<dyn Medium>,
    end: u64,
    blocks: [Vec<Extent>; LANES.len()],
    /// What has not been written out yet.
    pending: [Vec<u8>; LANES.len()],
}

pub fn damaged(what: impl std::fmt::Display) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, format!("the recording is damaged: {what}"))
}

pub fn is_recording(head: &[u8]) -> bool {
    head.starts_with(MAGIC)
}

impl Log {
    fn over(file: Box<dyn Medium>) -> Self {
        Self {
            file,
            end: (MAGIC.len() + size_of::<u16>()) as u64,
            blocks: Default::default(),
            pending: Default::default(),
        }
    }

    pub fn create(mut file: Box<dyn Medium>, header: &[u8]) -> io::Result<Self> {
        file.write_all(&[&MAGIC[..], &FORMAT_VERSION.to_le_bytes()].concat())?;
        let mut log = Self::over(file);
        log.write_block(HEADER_KIND, header)?;
        Ok(log)
    }

    /// Gives the header too. A last block that is cut short is left out.
    pub fn open(mut file: Box<dyn Medium>) -> io::Result<(Self, Vec<u8>)> {
        let mut start = [0; MAGIC.len() + size_of::<u16>()];
        if file.read_exact(&mut start).is_err() || !is_recording(&start) {
            return Err(io::Error::other("it is not a recording; `tsvm run --record FILE.replay` makes one"));
        }
        let version = u16::from_le_bytes([start[MAGIC.len()], start[MAGIC.len() + 1]]);
        if version != FORMAT_VERSION {
            return Err(io::Error::other(format!(
                "the recording is in format {version}, and this version of tsvm reads format {FORMAT_VERSION}"
            )));
        }
        let file_len = file.seek(SeekFrom::End(0))?;
        let mut log = Self::over(file);
        let mut header = None;
        for _ in 0..MAX_BLOCKS {
            let Some((kind, extent)) = log.next_extent(file_len)? else {
                return Ok((log, header.ok_or_else(|| damaged("it ends before its header does"))?));
            };
            match (kind, &header) {
                (HEADER_KIND, None) => header = Some(log.unpack(extent)?),
                (CUT_KIND, Some(_)) if extent.len < 64 => {
                    let kept = postcard::from_bytes(&log.unpack_at_most(extent, 64)?).map_err(damaged)?;
                    log.keep(kept);
                }
                (lane, Some(_)) if usize::from(lane) < LANES.len() => {
                    log.blocks[usize::from(lane)].push(extent)
                }
                _ => {
                    return Err(damaged(format_args!(
                        "there is no proper block at byte {}",
                        extent.offset - BLOCK_HEAD_BYTES
                    )));
                }
            }
        }
        Err(io::Error::other(format!("the recording has more than {MAX_BLOCKS} blocks")))
    }

    fn next_extent(&mut self, file_len: u64) -> io::Result<Option<(u8, Extent)>> {
        if self.end + BLOCK_HEAD_BYTES > file_len {
            return Ok(None);
        }
        let mut head = [0; BLOCK_HEAD_BYTES as usize];
        self.file.seek(SeekFrom::Start(self.end))?;
        self.file.read_exact(&mut head)?;
        let [kind, len @ ..] = head;
        let extent = Extent { offset: self.end + BLOCK_HEAD_BYTES, len: u32::from_le_bytes(len) };
        self.end = extent.offset + u64::from(extent.len);
        Ok((self.end <= file_len).then_some((kind, extent)))
    }

    pub fn append(&mut self, lane: Lane, record: &impl Serialize) -> io::Result<()> {
        let pending = &mut self.pending[lane as usize];
        *pending = postcard::to_extend(record, std::mem::take(pending)).map_err(io::Error::other)?;
        if pending.len() >= FULL_BYTES { self.flush() } else { Ok(()) }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        for lane in LANES {
            let records = std::mem::take(&mut self.pending[lane as usize]);
            if !records.is_empty() {
                let extent = self.write_block(lane as u8, &records)?;
                self.blocks[lane as usize].push(extent);
            }
        }
        Ok(())
    }

    /// `None` past the lane's end.
    pub fn block(&mut self, lane: Lane, number: usize) -> io::Result<Option<Vec<u8>>> {
        self.blocks[lane as usize].get(number).copied().map(|extent| self.unpack(extent)).transpose()
    }

    /// Keeps of each lane so many blocks, and then the records given.
    pub fn cut(&mut self, kept: [(usize, Vec<u8>); LANES.len()]) -> io::Result<()> {
        let counts = kept.each_ref().map(|(count, _)| *count);
        self.write_block(CUT_KIND, &postcard::to_stdvec(&counts).map_err(io::Error::other)?)?;
        self.keep(counts);
        self.pending = kept.map(|(_, records)| records);
        self.flush()
    }

    /// Goes on in a temporary copy, so that the file itself stays as it is.
    pub fn move_to_a_copy(&mut self) -> io::Result<()> {
        let mut copy: File = tempfile::tempfile()?;
        self.file.rewind()?;
        self.end = io::copy(&mut self.file, &mut copy)?;
        self.file = Box::new(copy);
        Ok(())
    }

    fn keep(&mut self, counts: [usize; LANES.len()]) {
        self.blocks.iter_mut().zip(counts).for_each(|(blocks, count)| blocks.truncate(count));
    }

    fn write_block(&mut self, kind: u8, bytes: &[u8]) -> io::Result<Extent> {
        if bytes.len() as u64 > MAX_BLOCK_BYTES {
            return Err(io::Error::other("one answer is too large for a recording"));
        }
        let mut compressor = zstd::bulk::Compressor::new(FASTEST)?;
        compressor.include_checksum(true)?;
        let packed = compressor.compress(bytes)?;
        let extent = Extent { offset: self.end + BLOCK_HEAD_BYTES, len: packed.len() as u32 };
        self.file.seek(SeekFrom::Start(self.end))?;
        self.file.write_all(&[&[kind][..], &extent.len.to_le_bytes(), &packed].concat())?;
        self.end = extent.offset + u64::from(extent.len);
        Ok(extent)
    }

    fn unpack(&mut self, extent: Extent) -> io::Result<Vec<u8>> {
        self.unpack_at_most(extent, MAX_BLOCK_BYTES)
    }

    fn unpack_at_most(&mut self, extent: Extent, limit: u64) -> io::Result<Vec<u8>> {
        let at_fault =
            |error| damaged(format_args!("the block at byte {}: {error}", extent.offset - BLOCK_HEAD_BYTES));
        self.file.seek(SeekFrom::Start(extent.offset))?;
        let mut bytes = vec![];
        let frame = zstd::Decoder::new(Read::by_ref(&mut self.file).take(extent.len.into()))?;
        frame.take(limit + 1).read_to_end(&mut bytes).map_err(at_fault)?;
        if bytes.len() as u64 > limit {
            Err(at_fault(io::Error::other("it is too large")))
        } else {
            Ok(bytes)
        }
    }
}

/// A place in one lane.
pub struct Reader {
    lane: Lane,
    /// How many blocks have been taken, the one at hand included.
    taken: usize,
    block: Vec<u8>,
    position: usize,
}

impl Reader {
    pub fn new(lane: Lane) -> Self {
        Self { lane, taken: 0, block: vec![], position: 0 }
    }

    /// The next record, and the place after it for [`Self::go_to`]. `None` at the lane's end.
    pub fn peek<T: serde::de::DeserializeOwned>(&mut self, log: &mut Log) -> io::Result<Option<(T, usize)>> {
        while self.position == self.block.len() {
            let Some(block) = log.block(self.lane, self.taken)? else { return Ok(None) };
            *self = Self { lane: self.lane, taken: self.taken + 1, block, position: 0 };
        }
        let (record, rest) = postcard::take_from_bytes(&self.block[self.position..]).map_err(damaged)?;
        Ok(Some((record, self.block.len() - rest.len())))
    }

    pub fn go_to(&mut self, position: usize) {
        self.position = position;
    }

    /// What [`Log::cut`] needs to keep just what has been read.
    pub fn past(&self) -> (usize, Vec<u8>) {
        (self.taken.saturating_sub(1), self.block[..self.position].into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn numbers(log: &mut Log) -> Vec<u32> {
        let mut reader = Reader::new(Lane::Ticks);
        std::iter::from_fn(|| {
            reader.peek(log).unwrap().map(|(number, after)| (reader.go_to(after), number).1)
        })
        .collect()
    }

    #[test]
    fn a_cut_and_a_torn_end_both_read_back() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let mut log = Log::create(Box::new(file.reopen().unwrap()), b"header").unwrap();
        for number in [1_u32, 2, 3] {
            log.append(Lane::Ticks, &number).unwrap();
        }
        log.flush().unwrap();
        let mut reader = Reader::new(Lane::Ticks);
        let (_, after) = reader.peek::<u32>(&mut log).unwrap().unwrap();
        reader.go_to(after);
        log.cut([(0, vec![]), reader.past(), (0, vec![])]).unwrap();
        for number in [7_u32, 8] {
            log.append(Lane::Ticks, &number).and_then(|()| log.flush()).unwrap();
        }
        assert_eq!(numbers(&mut log), [1, 7, 8]);
        file.as_file().set_len(log.end - 1).unwrap();
        let (mut read, header) = Log::open(Box::new(file.reopen().unwrap())).unwrap();
        assert_eq!((numbers(&mut read), &header[..]), (vec![1, 7], &b"header"[..]));
    }
}
