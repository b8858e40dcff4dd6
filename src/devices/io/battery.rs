//! The battery of a portable machine.

use serde::{Deserialize, Serialize};

use crate::hardware::{CYCLES_PER_SECOND, Cycle};

/// A battery, as the machine file describes it.
#[derive(Clone, Copy, Debug, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct Battery {
    /// False for a portable machine whose battery has been taken out.
    pub present: bool,
    pub charging: bool,
    /// The charge at power-on.
    pub percent: f64,
    pub volts: f64,
    /// Machine time to go from full to empty, or back while charging. Without it the charge stays.
    pub minutes: Option<f64>,
}

impl Default for Battery {
    fn default() -> Self {
        Self { present: true, charging: false, percent: 100.0, volts: 12.0, minutes: None }
    }
}

impl Battery {
    pub(super) fn flags(&self) -> u8 {
        const BATTERY_OPERATED: u8 = 0b1000;
        BATTERY_OPERATED | u8::from(self.present) << 1 | u8::from(self.charging)
    }

    pub(super) fn level(&self, now: Cycle) -> u8 {
        let elapsed_minutes = now as f64 / (60 * CYCLES_PER_SECOND) as f64;
        let change = self.minutes.map_or(0.0, |minutes| elapsed_minutes / minutes);
        let charge = self.percent / 100.0 + if self.charging { change } else { -change };
        if self.present { (charge * 255.0).round() as u8 } else { 0 }
    }

    pub(super) fn tenths_of_volts(&self) -> u8 {
        if self.present { (self.volts * 10.0).round() as u8 } else { 0 }
    }
}
