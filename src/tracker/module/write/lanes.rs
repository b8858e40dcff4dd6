//! Gives each note a channel of the Taud song: its own channel's, unless an earlier note still rings there.

use super::bank::Bank;
use crate::media::Revision;
use crate::tracker::module::performance::{Boundary, Frame, Note, Performance, Tick};
use crate::tracker::module::score::Dropped;
use crate::tracker::taud::cue::MAX_CHANNELS;
use crate::tracker::taud::instrument::FilterSetting;

/// Two are kept for the effects that set the speed and the tempo.
const MAX_LANES: usize = MAX_CHANNELS - 2;
/// Cutoffs this close sound alike for a tick.
const NEAR_CUTOFF: u16 = 12;

/// Notes in order, of which no two overlap.
pub type Lane = Vec<Note>;

/// `notes` are in the order of their starts.
pub fn assign(mut notes: Vec<Note>, bank: &Bank, dropped: &mut Dropped) -> Vec<Lane> {
    notes.retain_mut(|note| {
        let heard =
            note.frames.iter().rposition(|frame| bank.volume(frame) >= 0.5).map_or(0, |last| last + 1);
        note.dies_away &= heard == note.frames.len();
        note.frames.truncate(heard);
        heard > 0
    });
    let mut channels: Vec<_> = notes.iter().map(|note| note.channel).collect();
    channels.sort_unstable();
    channels.dedup();
    let homes = channels.len().clamp(1, MAX_LANES);
    let mut lanes = vec![Lane::new(); homes];

    for note in notes {
        let home = channels.binary_search(&note.channel).unwrap_or(0) % homes;
        // A note's first tick has the filter of the note before it, so a new filter takes a silent tick first.
        let needs_lead = |lane: &Lane| {
            let last = lane.last().and_then(|note| note.frames.last());
            let old = last.map_or(FilterSetting::OFF, |frame| bank.entry(frame).filter);
            note.start > 0 && differ(old, bank.entry(&note.frames[0]).filter)
        };
        let is_free = |lane: &Lane| end(lane) <= note.start;
        let is_ready = |lane: &Lane| end(lane) + usize::from(needs_lead(lane)) <= note.start;
        let spare = (homes..lanes.len()).filter(|&index| is_ready(&lanes[index]));
        let same_channel =
            spare.clone().find(|&index| lanes[index].last().is_some_and(|last| last.channel == note.channel));
        let index = match Some(home).filter(|&home| is_ready(&lanes[home])).or(same_channel).or(spare.min()) {
            Some(index) => index,
            None if lanes.len() < MAX_LANES => {
                lanes.push(Lane::new());
                lanes.len() - 1
            }
            None => lanes.iter().position(is_free).unwrap_or_else(|| {
                dropped.add("the quietest notes, where more than 62 sound at once");
                cut_quietest(&mut lanes, note.start, bank)
            }),
        };
        let lane = &mut lanes[index];
        if needs_lead(lane) && is_ready(lane) {
            let frames = vec![Frame { gain: 0.0, ..note.frames[0] }];
            lane.push(Note { channel: note.channel, start: note.start - 1, frames, ..Note::default() });
        }
        lane.push(note);
    }
    lanes
}

/// A song that starts with a filtered note is put off by the shortest tick, in which that filter can be set.
pub fn make_room_for_filters(song: &mut Performance, bank: &Bank) {
    let mut first_notes = song.notes.iter().take_while(|note| note.start == 0);
    if first_notes.any(|note| differ(FilterSetting::OFF, bank.entry(&note.frames[0]).filter)) {
        song.ticks.insert(0, Tick { tempo: Revision::August.rules().max_bpm, starts: Boundary::Pattern });
        song.notes.iter_mut().for_each(|note| note.start += 1);
        song.returns_to = song.returns_to.map(|tick| tick + 1);
    }
}

fn end(lane: &Lane) -> usize {
    lane.last().map_or(0, Note::end)
}

/// SoundFont's filters are left out: those songs have ticks too short for the difference to be heard.
fn differ(old: FilterSetting, new: FilterSetting) -> bool {
    let is_on = |filter: FilterSetting| filter.cutoff < filter.off();
    let resonance = |filter: FilterSetting| if is_on(filter) { filter.resonance } else { 0 };
    let is_far = old.cutoff.abs_diff(new.cutoff).max(resonance(old).abs_diff(resonance(new))) > NEAR_CUTOFF;
    !old.soundfont && !new.soundfont && (is_on(old) || is_on(new)) && is_far
}

/// Frees a lane from `tick` on, when all are in use.
fn cut_quietest(lanes: &mut [Lane], tick: usize, bank: &Bank) -> usize {
    let loudness = |lane: &Lane| {
        let frame = lane.last().and_then(|note| note.frames.get(tick - note.start));
        frame.map_or(0.0, |frame| frame.gain * bank.entry(frame).wave_gain)
    };
    let index =
        (0..lanes.len()).min_by(|&a, &b| loudness(&lanes[a]).total_cmp(&loudness(&lanes[b]))).unwrap_or(0);
    if let Some(mut note) = lanes[index].pop().filter(|note| note.start < tick) {
        note.frames.truncate(tick - note.start);
        lanes[index].push(note);
    }
    index
}
