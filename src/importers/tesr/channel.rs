//! TESR's kinds of channel, and the pictures that they make together.

use std::fmt;

use crate::media::{Error, Result};

/// Number, file letter and name. Number 6 is unassigned, and two kinds share `z`.
const KINDS: [(u8, u8, &str); 18] = [
    (0x00, b'G', "grayscale"),
    (0x01, b'r', "red"),
    (0x02, b'g', "green"),
    (0x03, b'b', "blue"),
    (0x04, b'a', "alpha"),
    (0x05, b'B', "bump"),
    (0x07, b'x', "normal_x"),
    (0x08, b'y', "normal_y"),
    (0x09, b'z', "normal_z"),
    (0x0A, b'S', "specular_grayscale"),
    (0x0B, b's', "specular_red"),
    (0x0C, b'd', "specular_green"),
    (0x0D, b'f', "specular_blue"),
    (0x0E, b'E', "emission_grayscale"),
    (0x0F, b'e', "emission_red"),
    (0x10, b'z', "emission_green"),
    (0x11, b'u', "emission_blue"),
    (0x12, b't', "transmission"),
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
        KINDS.iter().position(|kind| kind.0 == number).map(Self::Native)
    }

    pub fn from_name(name: &str) -> Option<Self> {
        match name.strip_prefix("custom_") {
            Some(id) => u8::from_str_radix(id, 16).ok().map(Self::Custom),
            None => KINDS.iter().position(|kind| kind.2 == name).map(Self::Native),
        }
    }

    /// How the header lists it.
    pub fn info_bytes(self) -> Vec<u8> {
        match self {
            Self::Native(index) => vec![KINDS[index].0],
            Self::Custom(id) => vec![CUSTOM_NUMBER, id],
        }
    }

    /// What its members' names have before the frame number.
    pub fn prefix(self) -> String {
        match self {
            Self::Native(index) => char::from(KINDS[index].1).into(),
            Self::Custom(id) => format!("{CUSTOM_LETTER}{id:02x}"),
        }
    }
}

impl fmt::Display for Channel {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Native(index) => formatter.write_str(KINDS[index].2),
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
        let lit = |prefix: &str| Self {
            colour: three(prefix, ["red", "green", "blue"]),
            grey: one(&format!("{prefix}grayscale")),
            alpha: None,
        };
        Ok(match &*name {
            "colour" | "color" => Self { alpha: one("alpha"), ..lit("") },
            "specular" | "emission" => lit(&format!("{name}_")),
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
