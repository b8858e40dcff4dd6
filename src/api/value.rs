//! What a host function returns.

/// A JavaScript value, before any engine has made it.
pub enum Value {
    Undefined,
    Bool(bool),
    Number(f64),
    Text(String),
    /// A byte array as the original's host gave them: signed, and its text starts with `[B`.
    Bytes(Vec<u8>),
    /// An array of integers.
    Ints(Vec<i32>),
    List(Vec<Value>),
    /// A plain object.
    Map(Vec<(&'static str, Value)>),
}

impl Value {
    /// A string with a character for each byte.
    pub fn latin1(bytes: &[u8]) -> Self {
        Self::Text(encoding_rs::mem::decode_latin1(bytes).into_owned())
    }
}

macro_rules! from_numbers {
    ($($number:ty),*) => {$(
        impl From<$number> for Value {
            fn from(number: $number) -> Self {
                Self::Number(number as f64)
            }
        }
    )*};
}
from_numbers!(u8, i8, u16, i16, u32, i32, u64, i64, usize, f32, f64);

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::Bool(truth)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl<const N: usize> From<[i32; N]> for Value {
    fn from(numbers: [i32; N]) -> Self {
        Self::List(numbers.map(Self::from).into())
    }
}
