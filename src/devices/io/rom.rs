//! Program ROMs: JavaScript source, plain, compressed, or compressed and scrambled.

use serde::{Deserialize, Serialize};

use crate::media::support::{is_packed, unpack};
use crate::media::{Result, limits};

/// A ROM chip.
#[derive(Clone, Deserialize, Serialize)]
pub struct Rom {
    /// What stack traces call it.
    pub name: String,
    pub(super) stored: Vec<u8>,
    /// The program.
    pub source: String,
}

impl Rom {
    pub fn from_source(name: &str, source: &str) -> Self {
        Self { name: name.into(), stored: source.into(), source: source.into() }
    }

    /// Text is Latin-1, as on the original, unless a byte-order mark says otherwise.
    pub fn decode(name: &str, stored: Vec<u8>) -> Result<Self> {
        let text = if is_packed(&stored) {
            unpack(&stored, limits::MAX_TEXT)?
        } else if is_packed(&unscramble(&stored[..stored.len().min(4)])) {
            unpack(&unscramble(&stored), limits::MAX_TEXT)?
        } else {
            stored.clone()
        };
        let mut source = match encoding_rs::Encoding::for_bom(&text) {
            Some((encoding, mark)) => encoding.decode_without_bom_handling(&text[mark..]).0.into_owned(),
            None => encoding_rs::mem::decode_latin1(&text).into_owned(),
        };
        // A dump of a chip is padded.
        source.truncate(source.trim_end_matches('\0').len());
        Ok(Self { name: name.into(), stored, source })
    }
}

/// XORs with the look-and-say sequence from 00, each pair of digits a byte. It is its own inverse.
pub fn unscramble(bytes: &[u8]) -> Vec<u8> {
    let mut term = vec![0_u8, 0];
    let mut key = vec![];
    while key.len() < bytes.len() {
        key.extend(term.chunks(2).map(|digits| digits[0] << 4 | digits[1]));
        term = term.chunk_by(|a, b| a == b).flat_map(|run| [run.len() as u8, run[0]]).collect();
    }
    bytes.iter().zip(key).map(|(byte, key)| byte ^ key).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::media::support::pack_zstd;

    #[test]
    fn the_key_is_look_and_say() {
        // 00, 20, 1210, 11121110
        assert_eq!(unscramble(&[0; 8]), [0x00, 0x20, 0x12, 0x10, 0x11, 0x12, 0x11, 0x10]);
    }

    #[test]
    fn every_form_gives_the_source() {
        let packed = pack_zstd(b"print('\xE9')", 3).unwrap();
        let utf16 = "\u{FEFF}print('é')".encode_utf16().flat_map(u16::to_le_bytes).collect();
        for stored in [b"print('\xE9')\0\0".to_vec(), unscramble(&packed), packed.clone(), utf16] {
            assert_eq!(Rom::decode("test", stored).unwrap().source, "print('é')");
        }
        assert!(Rom::decode("test", packed[..packed.len() - 3].to_vec()).is_err());
    }
}
