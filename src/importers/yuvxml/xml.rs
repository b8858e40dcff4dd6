//! XML as the YUV-XML spec writes it, which no XML crate accepts: several roots, unquoted values, and
//! references left open.

use std::fmt::Display;

use crate::media::support::xml_character;
use crate::media::{Error, Result};

pub const MAX_DEPTH: usize = 32;
pub const MAX_ELEMENTS: usize = 1 << 20;

#[derive(Debug, Default, PartialEq)]
pub struct Element<'a> {
    pub name: &'a str,
    pub line: usize,
    attributes: Vec<(&'a str, String)>,
    pub children: Vec<Element<'a>>,
}

impl<'a> Element<'a> {
    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(own, _)| *own == name).map(|(_, value)| &**value)
    }

    /// An error at this element's line.
    pub fn fault(&self, cause: impl Display) -> Error {
        Error::invalid(cause).at(format_args!("line {}", self.line))
    }

    pub fn required(&self, name: &str) -> Result<&str> {
        self.attribute(name)
            .ok_or_else(|| self.fault(format_args!("<{}> lacks its {name} attribute", self.name)))
    }

    pub fn whole_number(&self, name: &str) -> Result<u32> {
        let text = self.required(name)?;
        text.trim()
            .parse()
            .map_err(|_| self.fault(format_args!("{name} \"{text:.40}\" is not a whole number")))
    }

    /// A decimal, or a fraction such as `16/255`.
    pub fn real_number(&self, name: &str) -> Result<f64> {
        let text = self.required(name)?;
        let (above, below) = text.split_once('/').unwrap_or((text, "1"));
        match [above, below].map(|part| part.trim().parse::<f64>()) {
            [Ok(above), Ok(below)] if (above / below).is_finite() => Ok(above / below),
            _ => Err(self.fault(format_args!("{name} \"{text:.40}\" is not a number such as 0.5"))),
        }
    }

    /// Fails if it holds any other kind of element.
    pub fn holds_only(&self, names: &[&str]) -> Result<()> {
        match self.children.iter().find(|child| !names.contains(&child.name)) {
            Some(child) => {
                Err(child.fault(format_args!("<{}> does not belong in <{}>", child.name, self.name)))
            }
            None => Ok(()),
        }
    }

    pub fn all<'s>(&'s self, name: &'s str) -> impl Iterator<Item = &'s Element<'a>> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub fn optional(&self, name: &str) -> Result<Option<&Element<'a>>> {
        let mut found = self.children.iter().filter(|child| child.name == name);
        match (found.next(), found.next()) {
            (_, Some(second)) => Err(second.fault(format_args!("<{}> has a second <{name}>", self.name))),
            (first, None) => Ok(first),
        }
    }

    pub fn one(&self, name: &str) -> Result<&Element<'a>> {
        self.optional(name)?.ok_or_else(|| self.fault(format_args!("<{}> lacks its <{name}>", self.name)))
    }
}

fn unescape(text: &str) -> String {
    let mut parts = text.split('&');
    let mut plain = parts.next().unwrap_or_default().to_owned();
    for part in parts {
        let (first, rest) = part
            .split_once(';')
            .and_then(|(name, rest)| Some((xml_character(name)?, rest)))
            .unwrap_or(('&', part));
        plain.push(first);
        plain.push_str(rest);
    }
    plain
}

struct Scanner<'a> {
    rest: &'a str,
    line: usize,
}

impl<'a> Scanner<'a> {
    fn fault(&self, cause: impl Display) -> Error {
        Error::invalid(cause).at(format_args!("line {}", self.line))
    }

    fn cut(&self, inside: impl Display) -> Error {
        self.fault(format_args!("unexpected end of the XML inside {inside}"))
    }

    fn take(&mut self, length: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        self.line += taken.bytes().filter(|&byte| byte == b'\n').count();
        taken
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        self.take(self.rest.find(|c| !wanted(c)).unwrap_or(self.rest.len()))
    }

    fn eat(&mut self, text: &str) -> bool {
        self.rest.starts_with(text) && self.take(text.len()) == text
    }

    /// What comes before `end`, which is passed too.
    fn until(&mut self, end: &str, inside: &str) -> Result<&'a str> {
        let taken = self.take(self.rest.find(end).ok_or_else(|| self.cut(inside))?);
        self.take(end.len());
        Ok(taken)
    }

    fn name(&mut self) -> &'a str {
        self.take_while(|c| c.is_alphanumeric() || "_-.:".contains(c))
    }

    fn value(&mut self) -> Result<&'a str> {
        // Word processors curl the quotes.
        for (open, close) in [("\"", "\""), ("'", "'"), ("“", "”"), ("‘", "’")] {
            if self.eat(open) {
                return self.until(close, "a quoted value");
            }
        }
        let length = self.rest.find(|c: char| c.is_whitespace() || c == '>').unwrap_or(self.rest.len());
        let closes_tag = self.rest[..length].ends_with('/') && self.rest[length..].starts_with('>');
        Ok(self.take(length - usize::from(closes_tag)))
    }

    /// Reads from after the `<`, and says whether content follows.
    fn open_tag(&mut self) -> Result<(Element<'a>, bool)> {
        const MAX_ATTRIBUTES: usize = 16;
        let mut element = Element { line: self.line, name: self.name(), ..Element::default() };
        loop {
            self.take_while(char::is_whitespace);
            let is_empty = self.eat("/>");
            if (is_empty || self.eat(">")) && !element.name.is_empty() {
                return Ok((element, !is_empty));
            }
            let name = self.name();
            self.take_while(char::is_whitespace);
            if self.rest.is_empty() || self.rest == "/" {
                return Err(self.cut(format_args!("the tag <{}>", element.name)));
            }
            if name.is_empty()
                || element.name.is_empty()
                || !self.eat("=")
                || element.attributes.len() == MAX_ATTRIBUTES
            {
                return Err(self.fault(format_args!("the tag <{}> is malformed", element.name)));
            }
            self.take_while(char::is_whitespace);
            element.attributes.push((name, unescape(self.value()?)));
        }
    }
}

/// An element without a name, whose children are the top-level ones.
pub fn parse(text: &str) -> Result<Element<'_>> {
    let mut scanner = Scanner { rest: text, line: 1 };
    let mut current = Element::default();
    let mut parents = Vec::<Element>::new();
    let mut count = 0;
    // A reference has no content, so it ends at once. Its closing tag may still follow.
    let mut open_reference = None;
    loop {
        scanner.take_while(|c| c != '<');
        if !scanner.eat("<") {
            return if parents.is_empty() {
                Ok(current)
            } else {
                Err(scanner.cut(format_args!("<{}>", current.name)))
            };
        }
        if scanner.eat("!--") {
            scanner.until("-->", "a comment")?;
        } else if scanner.eat("?") || scanner.eat("!") {
            scanner.until(">", "a declaration")?;
        } else if scanner.eat("/") {
            let name = scanner.until(">", "a closing tag")?.trim();
            if open_reference.take() != Some(name) {
                let Some(mut parent) = parents.pop().filter(|_| name == current.name) else {
                    return Err(scanner.fault(match current.name {
                        "" => format!("</{name:.40}> closes nothing"),
                        open => format!("</{name:.40}> does not close the <{open}> of line {}", current.line),
                    }));
                };
                parent.children.push(current);
                current = parent;
            }
        } else {
            let (element, has_content) = scanner.open_tag()?;
            count += 1;
            if parents.len() == MAX_DEPTH || count > MAX_ELEMENTS {
                let cause =
                    format!("the XML is over its limits of {MAX_DEPTH} levels and {MAX_ELEMENTS} elements");
                return Err(Error::TooLarge(cause).at(format_args!("line {}", element.line)));
            }
            open_reference = Some(element.name).filter(|_| has_content && element.attribute("ref").is_some());
            if has_content && open_reference.is_none() {
                parents.push(std::mem::replace(&mut current, element));
            } else {
                current.children.push(element);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn loose_syntax_reads_like_strict() {
        let strict = parse("<a x=\"1/2\" y=\"&lt;&#x41;&amp;\"><b ref=\"r\"/><c z=\"3\"/></a><d/>").unwrap();
        for text in [
            "<?xml version='1.0'?><a x=1/2 y = '<A&'><b ref=r><c z=3/></a><!-- <e> --><d></d>",
            "<a x=“1/2” y=&#60;A&><b ref=r> </b><c z=3 /></a ><d/>",
        ] {
            assert_eq!(parse(text).unwrap(), strict, "{text}");
        }
        assert_eq!(strict.children[0].real_number("x").unwrap(), 0.5);
    }

    #[test]
    fn faults_name_their_line() {
        let message = |text: &str| parse(text).unwrap_err().to_string();
        assert_eq!(message("<a>\n<b>\n</a>"), "line 3: </a> does not close the <b> of line 2");
        assert_eq!(message("\n<a x="), "line 2: unexpected end of the XML inside the tag <a>");
        assert_eq!(message("<a x>"), "line 1: the tag <a> is malformed");
        assert!(message(&"<a>".repeat(100_000)).contains("32 levels"));
    }
}
