//! A note's place in one envelope.

use crate::tracker::taud::instrument::envelope::{Envelope, NODES};

const LAST_NODE: usize = NODES - 1;

#[derive(Clone, Copy, Debug, Default)]
pub struct EnvelopeWalker {
    /// The node being left.
    pub node: usize,
    /// Seconds since that node.
    pub time: f64,
    /// From 0 to 1.
    pub level: f64,
    /// Switched off by `S $77` and its kin.
    pub frozen: bool,
    /// The node value that gives a level of 1.
    top: f64,
    skips_instant_nodes: bool,
}

impl EnvelopeWalker {
    pub fn start(envelope: &Envelope, top: u8, skips_instant_nodes: bool) -> Self {
        let mut walker = Self { top: top.into(), skips_instant_nodes, ..Self::default() };
        walker.jump(envelope, 0);
        if skips_instant_nodes {
            walker.advance(envelope, false, 0.0);
        }
        walker
    }

    fn level_at(&self, envelope: &Envelope, node: usize) -> f64 {
        (f64::from(envelope.nodes[node].value) / self.top).min(1.0)
    }

    pub fn jump(&mut self, envelope: &Envelope, node: usize) {
        self.node = node.min(LAST_NODE);
        self.time = 0.0;
        self.level = self.level_at(envelope, self.node);
    }

    /// The level, if the envelope is there and switched on.
    pub fn active_level(&self, envelope: &Envelope) -> Option<f64> {
        (envelope.present && !self.frozen).then_some(self.level)
    }

    /// Moves on by one tick of `seconds`, passing at most one timed node. True if it has ended for good.
    pub fn advance(&mut self, envelope: &Envelope, released: bool, seconds: f64) -> bool {
        if self.frozen {
            return false;
        }
        let wrap = envelope.sustain.filter(|_| !released).or(envelope.repeat);
        let wraps_at = |node: usize| wrap.filter(|&(_, last)| usize::from(last) == node);
        let stops_at = |node: usize| node == LAST_NODE || envelope.nodes[node].duration == 0;
        while self.skips_instant_nodes && self.node < LAST_NODE && stops_at(self.node) {
            if wraps_at(self.node).is_some() {
                break;
            }
            self.node += 1;
        }
        self.level = self.level_at(envelope, self.node);
        match wraps_at(self.node) {
            Some((first, last)) if first != last => self.jump(envelope, first.into()),
            Some(_) => {}
            None if stops_at(self.node) => return wrap.is_none(),
            None => {
                let duration = envelope.seconds(self.node);
                let next = self.level_at(envelope, self.node + 1);
                self.time += seconds;
                if self.time >= duration {
                    self.node += 1;
                    self.time -= duration;
                    self.level = next;
                } else {
                    self.level += (next - self.level) * (self.time / duration);
                }
            }
        }
        false
    }
}
