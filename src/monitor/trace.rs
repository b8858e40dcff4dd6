//! A record of what the machine did, in words, kept in a bounded buffer or written to a file.

use std::collections::VecDeque;
use std::fmt::{self, Write as _};
use std::fs::File;
use std::io::{self, BufWriter, Write};

use super::Names;
use crate::hardware::{Activity, ContextId, Cycle, Direction, Location, Space, Vector};
use crate::host::escape_controls;

const BUFFER_RECORDS: usize = 10_000;
const SHOWN_BYTES: usize = 8;
const SHOWN_TEXT: usize = 60;

/// What a record is of.
#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Memory,
    Register,
    Call,
    Transfer,
    Interrupt,
    Error,
    Event,
}

impl Kind {
    pub fn plural(self) -> &'static str {
        match self {
            Self::Memory => "memory",
            Self::Register => "registers",
            Self::Call => "calls",
            Self::Transfer => "transfers",
            Self::Interrupt => "interrupts",
            Self::Error => "errors",
            Self::Event => "events",
        }
    }
}

/// What a filter keeps.
#[derive(Clone, PartialEq)]
pub enum Topic {
    Kind(Kind),
    /// A device, or one of [`Self::OTHER_PLACES`].
    Place(String),
}

impl Topic {
    const OTHER_PLACES: [&str; 2] = ["ram", "serial"];
    const KINDS: [Kind; 6] =
        [Kind::Register, Kind::Call, Kind::Transfer, Kind::Interrupt, Kind::Error, Kind::Event];

    /// What a filter may name, besides devices.
    pub fn words() -> impl Iterator<Item = &'static str> {
        Self::OTHER_PLACES.into_iter().chain(Self::KINDS.map(Kind::plural))
    }

    pub fn named(word: &str, names: &Names) -> Option<Self> {
        let is_place = names.has_device(word) || Self::OTHER_PLACES.contains(&word);
        let kind = Self::KINDS.into_iter().find(|kind| kind.plural() == word);
        kind.map(Self::Kind).or(is_place.then(|| Self::Place(word.into())))
    }
}

/// These calls are nothing but the access that they make.
pub fn is_peek_or_poke(name: &str) -> bool {
    matches!(name, "sys.peek" | "sys.poke")
}

#[derive(Clone)]
pub struct Record {
    pub cycle: Cycle,
    pub context: Option<ContextId>,
    pub kind: Kind,
    pub device: String,
    pub text: String,
}

impl fmt::Display for Record {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let context = self.context.map_or("-".into(), |context| context.0.to_string());
        write!(f, "{:>12} {context:>2}  {}", self.cycle, self.text)
    }
}

impl Record {
    pub fn text_of(activity: &Activity, names: &Names) -> String {
        match *activity {
            Activity::Access { direction, address, bytes, master } => {
                let verb = if direction == Direction::Read { "read" } else { "write" };
                let mut text = format!("{verb} {} =", names.describe(address));
                if let [byte] = bytes {
                    _ = write!(text, " {byte} (0x{byte:02X})");
                    if let Some((named, index @ ..8)) = names.at(address) {
                        text += &named.fields((*byte).into(), index..index + 1);
                    }
                } else {
                    bytes.iter().take(SHOWN_BYTES).for_each(|byte| _ = write!(text, " {byte:02X}"));
                    let cut = if bytes.len() > SHOWN_BYTES { " ..." } else { "" };
                    _ = write!(text, "{cut} ({} bytes)", bytes.len());
                }
                master.map_or_else(String::new, |master| format!("{master}: ")) + &text
            }
            Activity::HostCall { name, arguments } => format!("call {name}({arguments})"),
            Activity::Transfer { device, port, direction, bytes } => {
                let link = if device == "serial" { "COM" } else { "tape " };
                let verb = if direction == Direction::Read { "gave" } else { "took" };
                let shown = bytes[..bytes.len().min(SHOWN_TEXT)].escape_ascii();
                format!("{link}{} {verb} {} bytes: {shown}", port + 1, bytes.len())
            }
            Activity::Event { device } => format!("{device} event"),
            Activity::Interrupt { vector, masked } => {
                format!("interrupt {vector}{}", if masked { ", masked" } else { "" })
            }
            Activity::Halt { place, .. } => escape_controls(place).into(),
            Activity::Error { message } => {
                format!("error: {}", escape_controls(message.lines().next().unwrap_or_default()))
            }
        }
    }
}

/// The activity's kind, and the two devices (or host objects) that it concerns.
fn classify<'a>(activity: &Activity<'a>, names: &'a Names) -> (Kind, [&'a str; 2]) {
    match *activity {
        Activity::Access { address, master, .. } => (
            if matches!(Location::of(address), Location::Card { space: Space::Mmio, .. }) {
                Kind::Register
            } else {
                Kind::Memory
            },
            [names.owner(address), master.unwrap_or_default()],
        ),
        Activity::HostCall { name, .. } => (Kind::Call, [name.split('.').next().unwrap_or_default(), ""]),
        Activity::Transfer { device, .. } => (Kind::Transfer, [device, ""]),
        Activity::Event { device } => (Kind::Event, [device, ""]),
        Activity::Error { .. } | Activity::Halt { .. } => (Kind::Error, ["", ""]),
        Activity::Interrupt { vector, .. } => {
            let is_source =
                |slot: usize| [Vector::card(slot), Vector::access_violation(slot)].contains(&vector);
            let card = names.devices.iter().find(|(_, slot)| is_source(*slot));
            (Kind::Interrupt, [card.map_or("io", |(device, _)| device), ""])
        }
    }
}

#[derive(Default)]
pub struct Trace {
    /// `None` while off. An empty filter takes everything but the devices' periodic events.
    pub filter: Option<Vec<Topic>>,
    pub records: VecDeque<Record>,
    file: Option<BufWriter<File>>,
    file_error: Option<io::Error>,
}

impl Trace {
    pub fn is_on(&self) -> bool {
        self.filter.is_some()
    }

    pub fn write_to(&mut self, file: Option<File>) {
        self.file = file.map(BufWriter::new);
    }

    /// Reports a failure to write since the last call.
    pub fn flush(&mut self) -> io::Result<()> {
        self.file_error.take().map_or_else(|| self.file.as_mut().map_or(Ok(()), Write::flush), Err)
    }

    pub fn record(&mut self, cycle: Cycle, activity: &Activity, names: &Names) {
        let Some(filter) = &self.filter else { return };
        if matches!(activity, Activity::HostCall { name, .. } if is_peek_or_poke(name)) {
            return;
        }
        let (kind, devices) = classify(activity, names);
        let is_wanted = |topic: &Topic| match topic {
            Topic::Kind(wanted) => *wanted == kind,
            Topic::Place(place) => kind != Kind::Event && devices.contains(&&**place),
        };
        if !(filter.iter().any(is_wanted) || filter.is_empty() && kind != Kind::Event) {
            return;
        }
        let text = Record::text_of(activity, names);
        let record = Record { cycle, context: ContextId::current(), kind, device: devices[0].into(), text };
        if let Some(Err(error)) = self.file.as_mut().map(|file| writeln!(file, "{record}")) {
            self.file = None;
            self.file_error = Some(error);
        }
        if self.records.len() == BUFFER_RECORDS {
            self.records.pop_front();
        }
        self.records.push_back(record);
    }
}
