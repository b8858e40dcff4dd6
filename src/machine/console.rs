//! Where the guest's debug output goes.

use std::io::Write;

use crate::host::escape_controls;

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
        (self.output)(&escape_controls(text));
    }

    pub fn print_error(&self, text: &str) {
        (self.errors)(&escape_controls(text));
    }
}
