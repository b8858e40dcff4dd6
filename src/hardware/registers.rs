//! Registers as data: the one source of a device's decoding, the monitor's view and the manual's tables.

use super::Space;

/// What reads and writes of a register do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// Writes are ignored.
    ReadOnly,
    /// A write acts; a read says nothing about it.
    WriteOnly,
    /// Reads give back what was written (to its fields, if it has any).
    ReadWrite,
    /// Reads and writes each have a meaning of their own.
    Control,
}

/// Named bits of a register.
#[derive(Debug)]
pub struct Field {
    pub name: &'static str,
    pub low_bit: u32,
    pub high_bit: u32,
}

impl Field {
    pub fn mask(&self) -> u64 {
        (u64::MAX >> (63 - self.high_bit)) & (u64::MAX << self.low_bit)
    }

    pub fn extract(&self, value: u64) -> u64 {
        (value & self.mask()) >> self.low_bit
    }
}

/// A little-endian number of up to 8 bytes, or a longer area; perhaps repeated for several units.
#[derive(Debug)]
pub struct Register {
    /// In `CamelCase`; users see [`Register::name`].
    pub variant: &'static str,
    pub offset: u32,
    pub width: u32,
    /// The numbers of the first and last unit, and the distance between units.
    pub units: Option<(u32, u32, u32)>,
    pub access: Access,
    /// The value at power-on (of every byte, for an area), where that is fixed.
    pub reset: Option<u64>,
    pub fields: &'static [Field],
    pub summary: &'static str,
}

impl Register {
    pub const fn unit_count(&self) -> u32 {
        match self.units {
            Some((first, last, _)) => last - first + 1,
            None => 1,
        }
    }

    /// The offset of a unit, counted from 0.
    pub const fn unit_offset(&self, unit: u32) -> u32 {
        match self.units {
            Some((_, _, stride)) => self.offset + unit * stride,
            None => self.offset,
        }
    }

    /// The unit and the byte within it that `offset` falls on.
    #[inline(always)]
    pub const fn locate(&self, offset: u32) -> Option<(usize, u32)> {
        let within = offset.wrapping_sub(self.offset);
        let (unit, byte) = match self.units {
            Some((_, _, stride)) => (within / stride, within % stride),
            None => (0, within),
        };
        if unit < self.unit_count() && byte < self.width { Some((unit as usize, byte)) } else { None }
    }

    /// True for a buffer or table, false for a number.
    pub fn is_area(&self) -> bool {
        self.width > 8
    }

    /// The name in `snake_case`, without a unit's number.
    pub fn base_name(&self) -> String {
        let mut name = String::new();
        for letter in self.variant.chars() {
            if letter.is_ascii_uppercase() && !name.is_empty() {
                name.push('_');
            }
            name.push(letter.to_ascii_lowercase());
        }
        name
    }

    /// The name that users type, such as `mouse_x` or `port_control2`.
    pub fn name(&self, unit: u32) -> String {
        match self.units {
            Some((first, ..)) => format!("{}{}", self.base_name(), first + unit),
            None => self.base_name(),
        }
    }
}

/// A device's name and registers.
#[derive(Debug)]
pub struct Description {
    /// As the monitor's `regs` takes it.
    pub name: &'static str,
    pub mmio: &'static [Register],
    pub memory: &'static [Register],
}

impl Description {
    pub fn table(&self, space: Space) -> &'static [Register] {
        match space {
            Space::Mmio => self.mmio,
            Space::Memory => self.memory,
        }
    }
}

/// Byte `index` of a little-endian register.
pub fn byte_of(value: impl Into<u64>, index: u32) -> u8 {
    (value.into() >> (8 * index)) as u8
}

/// A little-endian register with byte `index` replaced.
pub fn with_byte(value: u32, index: u32, byte: u8) -> u32 {
    value & !(0xFF << (8 * index)) | u32::from(byte) << (8 * index)
}

/// Declares an enum of registers, with `TABLE` for a [`Description`] and `at` to decode an offset.
///
/// ```text
/// registers! {
///     pub enum Reg {
///         /// Summary, for the monitor and the manual.
///         Name @ OFFSET + WIDTH, Access;
///         /// One for each of lanes 1 to 8, 12 bytes apart, zero at power-on, with two fields.
///         Lane @ 32 + 1 [1..=8, every 12], ReadWrite = 0 { enable: 0..=0, speed: 4..=7 };
///     }
/// }
/// ```
macro_rules! registers {
    ($(#[$meta:meta])* $visibility:vis enum $name:ident { $(
        $(#[doc = $summary:literal])+
        $variant:ident @ $offset:literal + $width:literal
        $([$first:literal ..= $last:literal, every $stride:literal])?,
        $access:ident $(= $reset:literal)?
        $({ $($field:ident: $low:literal ..= $high:literal),* $(,)? })?;
    )* }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[allow(clippy::enum_variant_names, reason = "the names are also the monitor's, where they stand alone")]
        $visibility enum $name { $($(#[doc = $summary])+ $variant),* }

        #[allow(dead_code, reason = "each device uses some of these")]
        impl $name {
            pub const TABLE: &[$crate::hardware::Register] = &[$($crate::hardware::Register {
                variant: stringify!($variant),
                offset: $offset,
                width: $width,
                units: $crate::hardware::registers!(@option $(($first, $last, $stride))?),
                access: $crate::hardware::Access::$access,
                reset: $crate::hardware::registers!(@option $($reset)?),
                fields: &[$($($crate::hardware::Field {
                    name: stringify!($field), low_bit: $low, high_bit: $high
                }),*)?],
                summary: concat!($($summary),+).trim_ascii(),
            }),*];

            /// The register at `offset`, which of its units (from 0), and which byte of that.
            #[inline]
            pub fn at(offset: u32) -> Option<(Self, usize, u32)> {
                $(if let Some((unit, byte)) = const { Self::$variant.register() }.locate(offset) {
                    return Some((Self::$variant, unit, byte));
                })*
                None
            }

            pub const fn register(self) -> &'static $crate::hardware::Register {
                &Self::TABLE[self as usize]
            }

            pub const fn offset(self) -> u32 {
                self.register().offset
            }

            pub const fn width(self) -> u32 {
                self.register().width
            }

            /// The offset of a unit, counted from 0.
            pub const fn unit_offset(self, unit: usize) -> u32 {
                self.register().unit_offset(unit as u32)
            }
        }
    };
    (@option) => { None };
    (@option $value:expr) => { Some($value) };
}
pub(crate) use registers;

#[cfg(test)]
mod tests {
    registers! {
        enum Reg {
            /// A number.
            MouseX @ 2 + 2, ReadOnly = 0;
            /// A lane.
            Lane @ 8 + 3 [1..=2, every 12], ReadWrite { speed: 4..=7 };
        }
    }

    #[test]
    fn offsets_decode_to_register_unit_and_byte() {
        assert_eq!(Reg::at(3), Some((Reg::MouseX, 0, 1)));
        assert_eq!(Reg::at(22), Some((Reg::Lane, 1, 2)));
        assert_eq!([1, 4, 11, 23, 32].map(Reg::at), [None; 5]);
        assert_eq!(Reg::MouseX.register().name(0), "mouse_x");
        assert_eq!(Reg::Lane.register().name(1), "lane2");
        assert_eq!(Reg::Lane.register().fields[0].extract(0x1A5), 0xA);
    }
}
