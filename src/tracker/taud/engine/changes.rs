//! What a song does to its instruments while it plays. The records and samples stay untouched.

use std::collections::BTreeMap;

use crate::tracker::taud::cell::Effect;
use crate::tracker::taud::instrument::{FilterSetting, Instrument};

/// The argument of effect 5 or 6 that gives the instrument its own value back.
const RESTORE: u16 = 0xFFFF;

/// The arguments of effects 5 and 6.
#[derive(Clone, Copy, Default, PartialEq)]
struct FilterChange {
    cutoff: Option<u16>,
    resonance: Option<u16>,
}

/// Both maps are by the instrument's slot.
#[derive(Clone, Default)]
pub struct InstrumentChanges {
    filters: BTreeMap<usize, FilterChange>,
    funk_masks: BTreeMap<usize, Vec<u8>>,
}

impl InstrumentChanges {
    /// Obeys effect 5 (cutoff) or 6 (resonance).
    pub(super) fn set_filter(&mut self, slot: usize, effect: Effect) {
        let argument = Some(effect.argument).filter(|&argument| argument != RESTORE);
        let change = self.filters.entry(slot).or_default();
        if effect.letter == '6' {
            change.resonance = argument;
        } else {
            change.cutoff = argument;
        }
    }

    pub fn forget_filter(&mut self, slot: usize) {
        self.filters.remove(&slot);
    }

    pub(super) fn filter(&self, slot: usize, instrument: &Instrument) -> FilterSetting {
        let own = instrument.filter;
        let record = instrument.record_filter;
        let change = self.filters.get(&slot).filter(|&&change| change != FilterChange::default());
        let Some(&FilterChange { cutoff, resonance }) = change else { return own };
        // The arguments are in the units of the record's kind of filter, so a patch of the other kind gives way.
        let base = if own.soundfont == record.soundfont { own } else { record };
        let read = |argument: u16| if base.soundfont { argument } else { argument >> 8 };
        let cutoff = cutoff.map_or(base.cutoff, read);
        let resonance = resonance.map_or(base.resonance, read);
        FilterSetting { cutoff, resonance, ..base }
    }

    /// A bit for each byte of the instrument's loop, set where funk repeat has inverted it.
    pub fn funk_mask(&self, slot: usize) -> &[u8] {
        self.funk_masks.get(&slot).map_or(&[], Vec::as_slice)
    }

    pub(super) fn invert(&mut self, slot: usize, offset: usize, loop_length: usize) {
        let mask = self.funk_masks.entry(slot).or_default();
        mask.resize(loop_length.div_ceil(8), 0);
        mask[offset / 8] ^= 1 << (offset % 8);
    }

    pub(super) fn forget_funk(&mut self) {
        self.funk_masks.clear();
    }
}
