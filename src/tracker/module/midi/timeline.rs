//! Reads a MIDI file, and lays its events on Taud's ticks.
//!
//! A row is a sixteenth note, of as many ticks as make each about 5 ms long. Events go by their true time, so the
//! rounding of the tempo never adds up.

use midly::{Format, MetaMessage, MidiMessage, Timing, TrackEventKind};

use super::channel::{DRUM_CHANNEL, LOOP_MARKERS};
use crate::media::support::{ensure, printable};
use crate::media::{Error, Result, limits};
use crate::tracker::module::performance::{Boundary, MAX_TICKS, TOO_LONG, Tick, tick_seconds};
use crate::tracker::module::score::Dropped;

const MAX_EVENTS: usize = 1 << 21;
/// Tempos stay just under this, so that a fadeout, which counts ticks, lasts much the same in every song.
pub const TOP_TEMPO: u16 = 500;
const ROWS_PER_BEAT: u64 = 4;
const ROWS_PER_BAR: u64 = 16;
const DEFAULT_BEAT_SECONDS: f64 = 0.5;
/// Roland's message that makes a part play drums, or stop: these bytes, `1n` for the part, 15, and the kit.
const GS_PART: [u8; 3] = [0x42, 0x12, 0x40];
const GS_RHYTHM: u8 = 0x15;

#[derive(Clone, Copy)]
pub enum Message {
    Voice(MidiMessage),
    Drums(bool),
}

pub struct Event {
    pub tick: usize,
    pub channel: usize,
    pub message: Message,
}

pub struct Timeline {
    pub title: String,
    /// At least one.
    pub ticks: Vec<Tick>,
    pub events: Vec<Event>,
}

pub fn read(data: &[u8], dropped: &mut Dropped) -> Result<Timeline> {
    let damaged = |error: midly::Error| Error::Invalid(format!("a damaged MIDI file ({error})"));
    check_division(data)?;
    let (header, tracks) = midly::parse(data).map_err(damaged)?;
    if header.format == Format::Sequential {
        return Err(Error::unsupported("MIDI files of type 2 are not played; save it as type 0 or 1"));
    }
    let mut events = Vec::new();
    let mut title = None;
    for (number, track) in tracks.enumerate() {
        let mut pulse = 0u64;
        let mut is_whole = false;
        for event in track.map_err(damaged)? {
            let event = event.map_err(damaged)?;
            pulse += u64::from(event.delta.as_int());
            is_whole = event.kind == TrackEventKind::Meta(MetaMessage::EndOfTrack);
            if let (0, TrackEventKind::Meta(MetaMessage::TrackName(name))) = (number, event.kind) {
                title.get_or_insert_with(|| printable(String::from_utf8_lossy(name).trim()));
            }
            events.push((pulse, event.kind));
            limits::at_most(events.len() as u64, MAX_EVENTS, "MIDI events")?;
            if is_whole {
                break;
            }
        }
        dropped.add_if(!is_whole, "the end of a track that is damaged or cut short");
    }
    ensure!(!events.is_empty(), "the MIDI file has no events");
    events.sort_by_key(|&(pulse, _)| pulse);

    let mut clock = Clock::new(header.timing);
    let mut placed = Vec::new();
    for (pulse, kind) in events {
        if !clock.run_to(pulse) {
            dropped.add(TOO_LONG);
            break;
        }
        let tick = clock.ticks.len();
        match kind {
            TrackEventKind::Midi { channel, message } => {
                placed.push(Event {
                    tick,
                    channel: channel.as_int().into(),
                    message: Message::Voice(message),
                });
            }
            TrackEventKind::SysEx(&[0x41, _, a, b, c, part @ 0x10..=0x1F, GS_RHYTHM, kit, ..])
                if [a, b, c] == GS_PART =>
            {
                // Roland counts the tenth channel first.
                let channel = match usize::from(part & 15) {
                    0 => DRUM_CHANNEL,
                    part @ 1..=9 => part - 1,
                    part => part,
                };
                placed.push(Event { tick, channel, message: Message::Drums(kit != 0) });
            }
            TrackEventKind::Meta(MetaMessage::Marker(text)) => dropped.add_if(marks_loop(text), LOOP_MARKERS),
            TrackEventKind::Meta(MetaMessage::Tempo(microseconds))
                if matches!(header.timing, Timing::Metrical(_)) =>
            {
                clock.beat_seconds = f64::from(microseconds.as_int().max(1)) / 1e6;
            }
            _ => {}
        }
    }
    clock.push_tick();
    Ok(Timeline { title: title.unwrap_or_default(), ticks: clock.ticks, events: placed })
}

/// Game music has `loopStart` and `loopEnd`, spelt in several ways.
fn marks_loop(text: &[u8]) -> bool {
    let letters =
        Vec::from_iter(text.iter().filter(|byte| byte.is_ascii_alphabetic()).map(u8::to_ascii_lowercase));
    matches!(&letters[..], b"loopstart" | b"loopend")
}

/// The crate negates the high byte of the header's division, which overflows if that is 80.
fn check_division(data: &[u8]) -> Result<()> {
    let is_bad = |header: &[u8]| header.starts_with(b"MThd") && header[12] == 0x80;
    ensure!(!data.windows(13).any(is_bad), "the MIDI file's header has no valid frame rate");
    Ok(())
}

/// Turns the file's pulses into ticks.
struct Clock {
    pulses_per_beat: u64,
    beat_seconds: f64,
    pulse: f64,
    /// The rows that have begun.
    rows: u64,
    /// Seconds by which the file is ahead of the ticks.
    ahead: f64,
    starts: Boundary,
    ticks: Vec<Tick>,
}

impl Clock {
    fn new(timing: Timing) -> Self {
        let (pulses, beat_seconds) = match timing {
            Timing::Metrical(pulses) => (u64::from(pulses.as_int()), DEFAULT_BEAT_SECONDS),
            // A file timed in frames has no beat, so a frame counts as a quarter of a row.
            Timing::Timecode(rate, pulses) => (u64::from(pulses) * 16, 16.0 / f64::from(rate.as_f32())),
        };
        Self {
            pulses_per_beat: pulses.max(1),
            beat_seconds,
            pulse: 0.0,
            rows: 1,
            ahead: 0.0,
            starts: Boundary::Pattern,
            ticks: Vec::new(),
        }
    }

    /// The tempo at which a row is a whole number of ticks.
    fn tempo(&self) -> u16 {
        let one_tick_a_row = tick_seconds(1) * ROWS_PER_BEAT as f64 / self.beat_seconds;
        let ticks = (f64::from(TOP_TEMPO) / one_tick_a_row).floor().max(1.0);
        ((one_tick_a_row * ticks).round() as u16).min(TOP_TEMPO)
    }

    fn push_tick(&mut self) {
        let tempo = self.tempo();
        self.ticks.push(Tick { tempo, starts: std::mem::replace(&mut self.starts, Boundary::None) });
        self.ahead -= tick_seconds(tempo);
    }

    /// False if the song has grown too long.
    fn run_to(&mut self, pulse: u64) -> bool {
        loop {
            let row_pulse = (self.rows * self.pulses_per_beat) as f64 / ROWS_PER_BEAT as f64;
            let next = row_pulse.min(pulse as f64);
            self.ahead += (next - self.pulse) * self.beat_seconds / self.pulses_per_beat as f64;
            self.pulse = next;
            while self.ahead > tick_seconds(self.tempo()) / 2.0 {
                self.push_tick();
            }
            if self.ticks.len().max(self.rows as usize) >= MAX_TICKS {
                return false;
            }
            if next < row_pulse {
                return true;
            }
            self.starts =
                if self.rows.is_multiple_of(2 * ROWS_PER_BAR) { Boundary::Pattern } else { Boundary::Row };
            self.rows += 1;
        }
    }
}
