//! TESR's kinds of channel, and the pictures that they make together.

use std::fmt;

use crate::media::{Error, Result};

struct Kind {
    /// In the header.
    number: u8,
    /// In the names of the archive's members.
    letter: u8,
    name: &'static str,
}

const fn kind(number: u8, letter: u8, name: &'static str) -> Kind {
    Kind { number, letter, name }
}

/// Number 6 is unassigned, and two kinds share `z`.
const KINDS: [Kind; 18] = [
    kind(0x00, b'G', "grayscale"),
    kind(0x01, b'r', "red"),
    kind(0x02, b'g', "green"),
    kind(0x03, b'b', "blue"),
    kind(0x04, b'a', "alpha"),
    kind(0x05, b'B', "bump"),
    kind(0x07, b'x', "normal_x"),
    kind(0x08, b'y', "normal_y"),
    kind(0x09, b'z', "normal_z"),
    kind(0x0A, b'S', "specular_grayscale"),
    kind(0x0B, b's', "specular_red"),
    kind(0x0C, b'd', "specular_green"),
    kind(0x0D, b'f', "specular_blue"),
    kind(0x0E, b'E', "emission_grayscale"),
    kind(0x0F, b'e', "emission_red"),
    kind(0x10, b'z', "emission_green"),
    kind(0x11, b'u', "emission_blue"),
    kind(0x12, b't', "transmission"),
];
pub const CUSTOM_NUMBER: u8 = 0xFF;
pub const CUSTOM_LETTER: char = 'c';

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channel {
    /// An index into [`KINDS`].
    Native(usize),
    Custom(u8),
}

impl Channel {
    pub fn from_number(number: u8) -> Option<Self> {
        KINDS.iter().position(|kind| kind.number == number).map(Self::Native)
    }

    pub fn from_name(name: &str) -> Option<Self> {
        match name.strip_prefix("custom_") {
            Some(id) => u8::from_str_radix(id, 16).ok().map(Self::Custom),
            None => KINDS.iter().position(|kind| kind.name == name).map(Self::Native),
        }
    }

    /// How the header lists it.
    pub fn info_bytes(self) -> Vec<u8> {
        match self {
            Self::Native(index) => vec![KINDS[index].number],
            Self::Custom(id) => vec![CUSTOM_NUMBER, id],
        }
    }

    /// What its members' names have before the frame number.
    pub fn prefix(self) -> String {
        match self {
            Self::Native(index) => char::from(KINDS[index].letter).into(),
            Self::Custom(id) => format!("{CUSTOM_LETTER}{id:02x}"),
        }
    }
}

impl fmt::Display for Channel {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Native(index) => formatter.write_str(KINDS[index].name),
            Self::Custom(id) => write!(formatter, "custom_{id:02x}"),
        }
    }
}

/// The channels that make a picture. The colour ones count if the file has any of them, and else the grey.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct View {
    pub colour: Option<[Channel; 3]>,
    pub grey: Option<Channel>,
    pub alpha: Option<Channel>,
}

impl View {
    pub const DEFAULT_NAME: &str = "colour";

    /// A group of channels, or a single one.
    pub fn named(name: &str) -> Result<Self> {
        let name = name.to_ascii_lowercase().replace('-', "_").replace("grey", "gray");
        let one = |name: &str| Channel::from_name(name);
        let three = |prefix: &str, ends: [&str; 3]| {
            let [first, second, third] = ends.map(|end| one(&format!("{prefix}{end}")));
            Some([first?, second?, third?])
        };
        let colour_or_grey = |prefix: &str| Self {
            colour: three(prefix, ["red", "green", "blue"]),
            grey: one(&format!("{prefix}grayscale")),
            alpha: None,
        };
        Ok(match &*name {
            "colour" | "color" => Self { alpha: one("alpha"), ..colour_or_grey("") },
            "specular" | "emission" => colour_or_grey(&format!("{name}_")),
            "normal" => Self { colour: three("normal_", ["x", "y", "z"]), ..Self::default() },
            _ => Self::single(
                one(&name).ok_or_else(|| Error::Unsupported(format!("TESR has no channel \"{name}\"")))?,
            ),
        })
    }

    pub fn single(channel: Channel) -> Self {
        Self { grey: Some(channel), ..Self::default() }
    }

    pub fn is_single(self) -> bool {
        self.colour.is_none()
    }
}
