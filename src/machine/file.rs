//! The machine file: a TOML description of RAM, cards, drives and ROMs. See `docs/machine-file.md`.

use std::ops::{Range, RangeInclusive};
use std::path::{Path, PathBuf};

use serde::Deserialize;
use toml::Spanned;

use super::{Card, Config, Error, MAX_RAM_BYTES, Plug, RomImage, read_text_file};
use crate::devices::bank::MAX_BANKS;
use crate::devices::graphics::TextSize;
use crate::devices::hsdpa::{DISKS, Writes};
use crate::devices::io::Battery;
use crate::devices::serial::PORTS;
use crate::hardware::SLOTS;
use crate::media::named_path;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct MachineFile {
    ram_kib: Option<Spanned<usize>>,
    revision: Option<Spanned<String>>,
    #[serde(default)]
    roms: Vec<Spanned<String>>,
    font: Option<Spanned<String>>,
    battery: Option<Spanned<Battery>>,
    card: Option<Vec<CardEntry>>,
    port: Option<Vec<PortEntry>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct CardEntry {
    slot: Spanned<usize>,
    kind: Spanned<CardKind>,
    banks: Option<Spanned<usize>>,
    /// Columns and rows.
    terminal: Option<Spanned<[usize; 2]>>,
    file: Option<Spanned<String>>,
    #[serde(default)]
    tapes: Vec<Spanned<String>>,
}

#[derive(Clone, Copy, Deserialize, PartialEq)]
#[serde(rename_all = "lowercase")]
enum CardKind {
    Graphics,
    Audio,
    RamBank,
    RomBank,
    Hsdpa,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PortEntry {
    com: Spanned<usize>,
    kind: Spanned<PortKind>,
    path: Option<Spanned<String>>,
    #[serde(default)]
    read_only: bool,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum PortKind {
    Drive,
    Modem,
    Examples,
    Tools,
}

impl Config {
    pub(crate) fn from_file(path: &Path) -> Result<Self, Error> {
        Self::from_text(path, &read_text_file(path)?)
    }

    pub(crate) fn from_text(path: &Path, text: &str) -> Result<Self, Error> {
        let reader = Reader { path, text };
        let file: MachineFile = toml::from_str(reader.text)
            .map_err(|error| reader.error(error.span().unwrap_or_default(), error.message()))?;
        let mut config = Self::default();
        if let Some(kibibytes) = &file.ram_kib {
            config.ram_bytes = reader.within(
                kibibytes,
                "ram_kib",
                super::config::MIN_RAM_BYTES as usize >> 10..=MAX_RAM_BYTES as usize >> 10,
            )? as u32
                * 1024;
        }
        if let Some(revision) = file.revision.filter(|revision| revision.get_ref() != "auto") {
            let wrong =
                |_| reader.error(revision.span(), "the revision is \"auto\", \"2026.05\" or \"2026.08\"");
            config.revision = Some(revision.get_ref().parse().map_err(wrong)?);
        }
        config.roms =
            file.roms.iter().map(|rom| reader.path(rom).map(RomImage::File)).collect::<Result<_, _>>()?;
        config.font = file.font.map(|font| reader.path(&font)).transpose()?;
        config.battery = file.battery.map(|battery| reader.battery(&battery)).transpose()?;
        if let Some(cards) = file.card {
            config.cards = Default::default();
            cards.iter().try_for_each(|card| reader.add_card(card, &mut config))?;
            if !cards.iter().any(|card| *card.kind.get_ref() == CardKind::Graphics) {
                let place = cards.first().map(|card| card.slot.span()).unwrap_or_default();
                return Err(reader
                    .error(place, "these cards replace the standard ones, and need a \"graphics\" card"));
            }
        }
        if let Some(ports) = file.port {
            config.ports = Default::default();
            ports.iter().try_for_each(|port| reader.add_port(port, &mut config))?;
        }
        Ok(config)
    }
}

struct Reader<'a> {
    path: &'a Path,
    text: &'a str,
}

impl Reader<'_> {
    fn error(&self, place: Range<usize>, cause: impl std::fmt::Display) -> Error {
        let line = 1 + self.text.bytes().take(place.start).filter(|byte| *byte == b'\n').count();
        Error::file(self.path, format_args!("line {line}: {cause}"))
    }

    fn within(
        &self,
        number: &Spanned<usize>,
        key: &str,
        range: RangeInclusive<usize>,
    ) -> Result<usize, Error> {
        let value = *number.get_ref();
        let cause = || format!("{key} is {value}, but must be {} to {}", range.start(), range.end());
        if range.contains(&value) { Ok(value) } else { Err(self.error(number.span(), cause())) }
    }

    /// Paths count from the machine file's own folder.
    fn path(&self, written: &Spanned<String>) -> Result<PathBuf, Error> {
        let path = self.path.with_file_name("").join(written.get_ref());
        named_path::check(written.get_ref(), &path).map_err(|cause| self.error(written.span(), cause))?;
        if path.exists() {
            Ok(path)
        } else {
            Err(self.error(written.span(), format_args!("{} does not exist", path.display())))
        }
    }

    fn battery(&self, entry: &Spanned<Battery>) -> Result<Battery, Error> {
        let battery = *entry.get_ref();
        let is_sane = (0.0..=100.0).contains(&battery.percent)
            && (0.0..=25.5).contains(&battery.volts)
            && battery.minutes.is_none_or(|minutes| minutes > 0.0);
        let cause = "a battery has percent 0 to 100, volts 0 to 25.5, and minutes above 0";
        if is_sane { Ok(battery) } else { Err(self.error(entry.span(), cause)) }
    }

    fn add_card(&self, entry: &CardEntry, config: &mut Config) -> Result<(), Error> {
        let slot = self.within(&entry.slot, "slot", 1..=SLOTS - 1)?;
        let kind = *entry.kind.get_ref();
        let misplaced = [
            (
                entry.banks.as_ref().map(Spanned::span),
                matches!(kind, CardKind::Graphics | CardKind::RamBank),
                "banks",
            ),
            (entry.terminal.as_ref().map(Spanned::span), kind == CardKind::Graphics, "terminal"),
            (entry.file.as_ref().map(Spanned::span), kind == CardKind::RomBank, "file"),
            (entry.tapes.first().map(Spanned::span), kind == CardKind::Hsdpa, "tapes"),
        ];
        if let Some((Some(place), _, key)) =
            misplaced.into_iter().find(|(place, fits, _)| place.is_some() && !fits)
        {
            return Err(self.error(place, format_args!("this kind of card has no `{key}`")));
        }
        let banks = |least, most| {
            entry.banks.as_ref().map_or(Ok(most), |banks| self.within(banks, "banks", least..=most))
        };
        let card = match kind {
            CardKind::Graphics => {
                let text = entry.terminal.as_ref().map_or(Ok(TextSize::default()), |size| {
                    let [columns, rows] = *size.get_ref();
                    TextSize::new(columns, rows).map_err(|cause| self.error(size.span(), cause))
                });
                Card::Graphics { banks: banks(1, 4)?, text: text? }
            }
            CardKind::Audio => Card::Audio,
            CardKind::RamBank => Card::RamBank { banks: banks(2, MAX_BANKS)? },
            CardKind::Hsdpa => Card::Hsdpa,
            CardKind::RomBank => {
                let file = entry
                    .file
                    .as_ref()
                    .ok_or_else(|| self.error(entry.kind.span(), "a rombank needs a `file`"))?;
                Card::RomBank(self.path(file)?)
            }
        };
        let is_twin = |other: &Card| std::mem::discriminant(other) == std::mem::discriminant(&card);
        if !matches!(kind, CardKind::RamBank | CardKind::RomBank)
            && config.cards.iter().flatten().any(is_twin)
        {
            return Err(self.error(entry.kind.span(), "a machine can have only one card of this kind"));
        }
        if config.cards[slot].replace(card).is_some() {
            return Err(self.error(entry.slot.span(), format_args!("slot {slot} has a card already")));
        }
        if let Some(extra) = entry.tapes.get(DISKS) {
            return Err(self.error(extra.span(), format_args!("the card takes {DISKS} tapes")));
        }
        entry
            .tapes
            .iter()
            .try_for_each(|tape| self.path(tape).map(|path| config.tapes.push((path, Writes::Kept))))
    }

    fn add_port(&self, entry: &PortEntry, config: &mut Config) -> Result<(), Error> {
        let number = self.within(&entry.com, "com", 1..=PORTS)?;
        let plug = match (*entry.kind.get_ref(), &entry.path) {
            (PortKind::Drive, Some(path)) => {
                Plug::Drive(self.path(path)?, if entry.read_only { Writes::Refused } else { Writes::Kept })
            }
            (PortKind::Drive, None) => return Err(self.error(entry.kind.span(), "a drive needs a `path`")),
            (_, Some(path)) => return Err(self.error(path.span(), "only a drive has a `path`")),
            (PortKind::Modem, None) => Plug::Modem,
            (PortKind::Examples, None) => Plug::Examples,
            (PortKind::Tools, None) => Plug::Tools,
        };
        match config.ports[number - 1].replace(plug) {
            Some(_) => Err(self.error(entry.com.span(), format_args!("COM{number} has a device already"))),
            None => Ok(()),
        }
    }
}
