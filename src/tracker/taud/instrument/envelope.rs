//! The shape of an envelope.
//!
//! A node is two bytes: a value, and the time to the next node as `eeemmmmm`. A time of 0 ends the envelope.
//!
//! ```text
//! bit             14     13        8..12       7     6      5        0..4
//! loop word              present   first node  role  carry  loop on  last node
//! sustain word                     first node               loop on  last node
//! 2026.05's word  loop   it is a   first node  role  carry  present  last node
//!                 on     sustain
//! ```

pub const NODES: usize = 25;
pub const NODE_BYTES: usize = NODES * 2;

const NODE_MASK: u8 = 31;
const WRAP_ON: u16 = 1 << 5;
const CARRY: u16 = 1 << 6;
const ROLE_FLAG: u16 = 1 << 7;
const PRESENT: u16 = 1 << 13;
// 2026.05 has one word where 2026.08 has a loop word and a sustain word.
const MAY_PRESENT: u16 = 1 << 5;
const MAY_WRAP_SUSTAINS: u16 = 1 << 13;
const MAY_WRAP_ON: u16 = 1 << 14;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Node {
    pub value: u8,
    /// Time to the next node, as a 3.5 minifloat.
    pub duration: u8,
}

/// The minifloat `code` as a count of its smallest step.
pub fn minifloat(code: u8) -> u32 {
    let exponent = code >> 5;
    let mantissa = u32::from(code & 31);
    if exponent == 0 { mantissa } else { (32 + mantissa) << (exponent - 1) }
}

/// The first and last node of a loop.
pub type Span = (u8, u8);

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Envelope {
    pub nodes: [Node; NODES],
    pub present: bool,
    pub repeat: Option<Span>,
    /// A loop that key-off escapes.
    pub sustain: Option<Span>,
    /// A new note goes on from where the last one was.
    pub carry: bool,
    /// In a pan envelope: use the default pan. In a pitch envelope: work the filter instead.
    pub role_flag: bool,
    /// Minifloat steps in a second.
    pub steps_per_second: u16,
}

impl Envelope {
    pub const STEPS_PER_SECOND: u16 = 256;

    /// No envelope: it stays at `value`.
    pub const fn flat(value: u8) -> Self {
        Self {
            nodes: [Node { value, duration: 0 }; NODES],
            present: false,
            repeat: None,
            sustain: None,
            carry: false,
            role_flag: false,
            steps_per_second: Self::STEPS_PER_SECOND,
        }
    }

    /// An envelope through points, each a time in seconds and a value. A node comes on its time or just before,
    /// so that errors do not add up.
    pub fn through(points: &[(f64, u8)]) -> Self {
        let points = &points[..points.len().min(NODES)];
        let mut envelope = Self { present: true, ..Self::flat(points.last().map_or(0, |point| point.1)) };
        let mut elapsed = 0;
        for (node, pair) in envelope.nodes.iter_mut().zip(points.windows(2)) {
            let wanted = ((pair[1].0 * f64::from(Self::STEPS_PER_SECOND)) as u32).saturating_sub(elapsed);
            let duration = (1..=u8::MAX).rfind(|&code| minifloat(code) <= wanted).unwrap_or(1);
            *node = Node { value: pair[0].1, duration };
            elapsed += minifloat(duration);
        }
        envelope
    }

    pub fn decode(loop_word: u16, sustain_word: u16, nodes: &[u8]) -> Self {
        Self {
            nodes: std::array::from_fn(|n| Node { value: nodes[n * 2], duration: nodes[n * 2 + 1] }),
            present: loop_word & PRESENT != 0,
            repeat: span(loop_word, loop_word & WRAP_ON != 0),
            sustain: span(sustain_word, sustain_word & WRAP_ON != 0),
            carry: loop_word & CARRY != 0,
            role_flag: loop_word & ROLE_FLAG != 0,
            steps_per_second: Self::STEPS_PER_SECOND,
        }
    }

    pub fn decode_may(word: u16, nodes: &[u8]) -> Self {
        let shared = Self::decode(word & (CARRY | ROLE_FLAG), 0, nodes);
        if word & MAY_PRESENT == 0 {
            return Self { role_flag: shared.role_flag, ..Self::flat(nodes[0]) };
        }
        let wraps = word & MAY_WRAP_ON != 0;
        let sustains = word & MAY_WRAP_SUSTAINS != 0;
        Self {
            present: true,
            repeat: span(word, wraps && !sustains),
            sustain: span(word, wraps && sustains),
            steps_per_second: Self::STEPS_PER_SECOND / 8,
            ..shared
        }
    }

    pub fn loop_word(&self) -> u16 {
        let bit = |set: bool, bit: u16| if set { bit } else { 0 };
        span_word(self.repeat)
            | bit(self.present, PRESENT)
            | bit(self.carry, CARRY)
            | bit(self.role_flag, ROLE_FLAG)
    }

    pub fn sustain_word(&self) -> u16 {
        span_word(self.sustain)
    }

    pub fn node_bytes(&self) -> impl Iterator<Item = u8> {
        self.nodes.iter().flat_map(|node| [node.value, node.duration])
    }

    /// Seconds from `node` to the next.
    pub fn seconds(&self, node: usize) -> f64 {
        f64::from(minifloat(self.nodes[node].duration)) / f64::from(self.steps_per_second)
    }
}

fn span(word: u16, enabled: bool) -> Option<Span> {
    let [first, last] = word.to_be_bytes().map(|byte| byte & NODE_MASK);
    enabled.then_some((first.min(NODES as u8 - 1), last))
}

fn span_word(span: Option<Span>) -> u16 {
    span.map_or(0, |(first, last)| u16::from_be_bytes([first, last]) | WRAP_ON)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_match_the_tables_of_both_revisions() {
        let nodes = [[0, 0x01], [0, 0x20], [0, 0x41], [0, 0xFF]].concat().repeat(7);
        let seconds = |envelope: Envelope| [0, 1, 2, 3].map(|node| envelope.seconds(node));
        assert_eq!(seconds(Envelope::decode_may(MAY_PRESENT, &nodes)), [0.03125, 1.0, 2.0625, 126.0]);
        assert_eq!(seconds(Envelope::decode(PRESENT, 0, &nodes)), [1.0 / 256.0, 0.125, 0.2578125, 15.75]);
    }

    #[test]
    fn one_word_of_2026_05_is_a_loop_or_a_sustain() {
        let decode = |word| Envelope::decode_may(word, &[0; NODE_BYTES]);
        assert_eq!((decode(0x4123).repeat, decode(0x4123).sustain), (Some((1, 3)), None));
        assert_eq!((decode(0x6123).repeat, decode(0x6123).sustain), (None, Some((1, 3))));
        assert!(decode(0x0060).carry && !decode(0x4103).present);
    }
}
