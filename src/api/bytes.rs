//! `gzip` and `base64`.

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};

use super::sys::{read_ascending, write_ascending};
use super::{Call, Error, Function, Result, Value};
use crate::hardware::Cycle;
use crate::media::limits::MAX_PACKET;
use crate::media::support::{pack_zstd, unpack};

const ZSTD_LEVEL: i32 = 3;
const BYTES_PER_CYCLE: usize = 8;
const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);

pub const FUNCTIONS: &[Function] = functions![
    /// Compresses: to Zstandard, despite the name.
    ("gzip.comp(data: Data): HostBytes", |call| compress(call, &call.data(0)?).map(Value::Bytes)),
    /// Compresses into memory, and gives the length written.
    ("gzip.compTo(data: Data, to): number", |call| store(call, 1, &compress(call, &call.data(0)?)?)),
    /// Compresses from memory to memory, and gives the length written.
    ("gzip.compFromTo(from, length, to): number", |call| store(call, 2, &compress(call, &load(call)?)?)),
    /// Expands gzip or Zstandard.
    ("gzip.decomp(data: Data): HostBytes", |call| expand(call, &call.data(0)?, MAX_PACKET).map(Value::Bytes)),
    /// Expands into memory, and gives the length written.
    ("gzip.decompTo(data: Data, to): number", |call| store(call, 1, &expand(call, &call.data(0)?, call.bus().ram.len())?)),
    /// Expands from memory to memory, and gives the length written.
    ("gzip.decompFromTo(from, length, to): number", |call| store(call, 2, &expand(call, &load(call)?, call.bus().ram.len())?)),
    /// Decodes Base64 to bytes.
    ("base64.atob(text: string): HostBytes", |call| decode(call).map(Value::Bytes)),
    /// Decodes Base64 to a string with a character for each byte.
    ("base64.atostr(text: string): string", |call| Ok(Value::latin1(&decode(call)?))),
    /// Decodes Base64 to a new allocation, and gives its address.
    ("base64.atoptr(text: string): number", |call| {
        let bytes = decode(call)?;
        let pointer = call.allocate(bytes.len() as i64)?;
        call.bus().write(pointer, &bytes)?;
        Ok(pointer.into())
    }),
    /// Encodes as Base64.
    ("base64.btoa(data: Data): string", |call| Ok(Value::Text(BASE64.encode(call.data(0)?)))),
];

fn load(call: &Call) -> Result<Vec<u8>> {
    read_ascending(call, call.address(0)?, call.length(1)?)
}

fn store(call: &Call, pointer_index: usize, bytes: &[u8]) -> Result<Value> {
    write_ascending(call, call.address(pointer_index)?, bytes).map(|()| bytes.len().into())
}

fn compress(call: &Call, bytes: &[u8]) -> Result<Vec<u8>> {
    call.spend((bytes.len() / BYTES_PER_CYCLE) as Cycle);
    Ok(pack_zstd(bytes, ZSTD_LEVEL)?)
}

fn expand(call: &Call, bytes: &[u8], limit: usize) -> Result<Vec<u8>> {
    Ok(unpack(bytes, limit).inspect(|bytes| call.spend((bytes.len() / BYTES_PER_CYCLE) as Cycle))?)
}

fn decode(call: &Call) -> Result<Vec<u8>> {
    let mut text = call.latin1(0)?;
    text.retain(|byte| !byte.is_ascii_whitespace());
    BASE64.decode(text).map_err(|error| Error::Failed(format!("not Base64: {error}")))
}
