//! Where the guest's debug output goes.

use std::borrow::Cow;
use std::io::Write;

/// Takes the text of `serial.print*` and `console.*`, with nothing in it that a terminal would obey.
pub struct Console {
    pub(super) output: Box<dyn Fn(&str) + Send + Sync>,
    pub(crate) errors: Box<dyn Fn(&str) + Send + Sync>,
}

impl Default for Console {
    fn default() -> Self {
        // A reader that has gone away is no reason to stop the guest.
        Self {
            output: Box::new(|text| {
                let mut stdout = std::io::stdout().lock();
                _ = stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush());
            }),
            errors: Box::new(|text| _ = std::io::stderr().write_all(text.as_bytes())),
        }
    }
}

impl Console {
    pub fn print(&self, text: &str) {
        (self.output)(&harmless(text));
    }

    pub fn print_error(&self, text: &str) {
        (self.errors)(&harmless(text));
    }
}

/// Spells out every control character but line feed and tab.
pub fn harmless(text: &str) -> Cow<'_, str> {
    let is_harmful = |character: char| character.is_control() && !matches!(character, '\n' | '\t');
    if !text.contains(is_harmful) {
        return text.into();
    }
    let spell = |c: char| if is_harmful(c) { format!("\\x{:02x}", u32::from(c)) } else { c.into() };
    text.chars().map(spell).collect::<String>().into()
}
