//! Cuts a command into words: bare, or in double quotes with `\n`, `\t`, `\"` and `\\`.

use super::{Failure, Result, failure};

/// The part of a command that has not been read yet.
pub struct Words<'a> {
    rest: &'a str,
}

impl<'a> Words<'a> {
    pub fn new(line: &'a str) -> Self {
        Self { rest: line }
    }

    /// True at the end of the line, and at a `#` that starts a word.
    pub fn is_empty(&self) -> bool {
        self.rest.trim_start().chars().next().is_none_or(|first| first == '#')
    }

    pub fn next_is_quoted(&self) -> bool {
        self.rest.trim_start().starts_with('"')
    }

    pub fn next_is_number(&self) -> bool {
        self.rest.trim_start().starts_with(|first: char| first.is_ascii_digit())
    }

    pub fn optional(&mut self) -> Result<Option<String>> {
        if self.is_empty() {
            return Ok(None);
        }
        let text = self.rest.trim_start();
        if text.starts_with(['\u{201C}', '\u{201D}', '\u{201E}']) {
            return Err(failure!("strings take straight quotes (\"), not curly ones"));
        }
        let Some(quoted) = text.strip_prefix('"') else {
            let (word, rest) = text.split_at(text.find(char::is_whitespace).unwrap_or(text.len()));
            self.rest = rest;
            return Ok(Some(word.into()));
        };
        let mut word = String::new();
        let mut characters = quoted.chars();
        loop {
            word.push(
                match characters.next().ok_or_else(|| failure!("the string has no closing quote"))? {
                    '"' => break,
                    '\\' => match characters.next() {
                        Some('n') => '\n',
                        Some('t') => '\t',
                        Some(literal @ ('"' | '\\')) => literal,
                        other => {
                            return Err(failure!(
                                "unknown escape \\{}; write \\\\ for a backslash",
                                other.unwrap_or(' ')
                            ));
                        }
                    },
                    character => character,
                },
            );
        }
        self.rest = characters.as_str();
        Ok(Some(word))
    }

    pub fn word(&mut self) -> Result<String> {
        self.optional()?.ok_or(Failure::Usage)
    }

    /// The last word of a command.
    pub fn last(&mut self) -> Result<String> {
        self.word().and_then(|word| self.end().map(|()| word))
    }

    pub fn end(&self) -> Result<()> {
        if self.is_empty() { Ok(()) } else { Err(Failure::Usage) }
    }

    pub fn count(&mut self) -> Result<usize> {
        let word = self.word()?;
        usize::try_from(integer(&word)?).map_err(|_| failure!("{word} is negative, and a count cannot be"))
    }

    pub fn count_or(&mut self, default: usize) -> Result<usize> {
        if self.is_empty() { Ok(default) } else { self.count() }
    }

    pub fn seconds(&mut self) -> Result<Option<f64>> {
        let parse = |word: String| {
            let seconds = word.parse().ok().filter(|seconds: &f64| *seconds >= 0.0);
            seconds.ok_or_else(|| failure!("`{word}` is not a number of seconds, such as 2 or 0.5"))
        };
        self.optional()?.map(parse).transpose()
    }

    /// The rest of the words as at least one byte: numbers, and strings in Latin-1.
    pub fn bytes(&mut self) -> Result<Vec<u8>> {
        let mut bytes = vec![];
        while !self.is_empty() {
            if self.next_is_quoted() {
                bytes.extend(crate::devices::serial::to_latin1(&self.word()?));
            } else {
                bytes.push(byte(&self.word()?)?);
            }
        }
        if bytes.is_empty() { Err(Failure::Usage) } else { Ok(bytes) }
    }

    /// The rest of the line as it stands, or the contents of the one string that it is.
    pub fn code(&mut self) -> Result<String> {
        let whole = self.rest.trim();
        let as_string = self.next_is_quoted().then(|| self.last().ok()).flatten();
        self.rest = "";
        Some(as_string.unwrap_or_else(|| whole.into())).filter(|code| !code.is_empty()).ok_or(Failure::Usage)
    }
}

/// Decimal, `0x` or `0b`, with an optional minus.
pub fn integer(word: &str) -> Result<i64> {
    let (sign, digits) = word.strip_prefix('-').map_or((1, word), |digits| (-1, digits));
    let magnitude = match digits.get(..2) {
        Some("0x" | "0X") => u32::from_str_radix(&digits[2..], 16),
        Some("0b" | "0B") => u32::from_str_radix(&digits[2..], 2),
        _ => digits.parse(),
    };
    magnitude
        .map(|n| sign * i64::from(n))
        .map_err(|_| failure!("`{word}` is not a number, such as 255 or 0xFF"))
}

pub fn byte(word: &str) -> Result<u8> {
    let number = Some(integer(word)?).filter(|number| (-128..=255).contains(number));
    number.map(|number| number as u8).ok_or_else(|| failure!("{word} does not fit in a byte"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strings_escapes_and_comments() {
        let mut words = Words::new(r#"  type "a \"b\" # \\\n"  x#y # comment"#);
        let all: Vec<_> = std::iter::from_fn(|| words.optional().unwrap()).collect();
        assert_eq!(all, ["type", "a \"b\" # \\\n", "x#y"]);
        assert!(Words::new("\"open").word().is_err() && Words::new(r#""\q""#).word().is_err());
    }

    #[test]
    fn code_is_taken_whole_unless_it_is_one_string() {
        assert_eq!(Words::new(r#" "1 + 1" "#).code().unwrap(), "1 + 1");
        assert_eq!(Words::new(r##" "a" + "#" "##).code().unwrap(), r##""a" + "#""##);
    }

    #[test]
    fn numbers_and_bytes() {
        assert_eq!(["-0x10", "0b11", "007"].map(|word| integer(word).unwrap()), [-16, 3, 7]);
        assert_eq!(Words::new("1 \"é\" -1").bytes().unwrap(), [1, 0xE9, 0xFF]);
        assert!(Words::new("256").bytes().is_err());
    }
}
