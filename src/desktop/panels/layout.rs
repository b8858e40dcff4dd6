//! How the panels are docked: a tree of splits, whose leaves are groups of tabs.
//!
//! The kept docking crates are each a version of egui behind, and this is all that the monitor needs of them.

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Tab {
    Console,
    Registers,
    Memory,
    Pictures,
    Audio,
    Codecs,
    Traffic,
    Dma,
    Heap,
    Contexts,
    Timeline,
    Source,
    Profile,
    Variables,
    Stack,
    Breakpoints,
}

/// The groups at first: above, and below.
const UPPER: &[Tab] = &[
    Tab::Registers,
    Tab::Memory,
    Tab::Pictures,
    Tab::Audio,
    Tab::Codecs,
    Tab::Traffic,
    Tab::Dma,
    Tab::Heap,
    Tab::Timeline,
    Tab::Source,
];
const LOWER: &[Tab] =
    &[Tab::Console, Tab::Contexts, Tab::Variables, Tab::Stack, Tab::Breakpoints, Tab::Profile];

impl Tab {
    pub fn label(self) -> &'static str {
        match self {
            Self::Console => "Console",
            Self::Registers => "Registers",
            Self::Memory => "Memory",
            Self::Pictures => "Pictures",
            Self::Audio => "Audio",
            Self::Codecs => "Codecs",
            Self::Traffic => "Traffic",
            Self::Dma => "DMA",
            Self::Heap => "Heap",
            Self::Contexts => "Contexts",
            Self::Timeline => "Timeline",
            Self::Source => "Source",
            Self::Profile => "Profile",
            Self::Variables => "Variables",
            Self::Stack => "Stack",
            Self::Breakpoints => "Breakpoints",
        }
    }
}

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(untagged)]
pub enum Node {
    Group {
        tabs: Vec<Tab>,
        shown: Tab,
    },
    /// `share` is the first part's, in hundredths.
    Split {
        side_by_side: bool,
        share: u8,
        parts: Box<[Node; 2]>,
    },
}

/// Where a tab goes, from a group.
#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Within,
    Left,
    Right,
    Above,
    Below,
}

impl Default for Node {
    fn default() -> Self {
        Self::Split {
            side_by_side: false,
            share: 60,
            parts: Box::new([Self::group(UPPER), Self::group(LOWER)]),
        }
    }
}

impl Node {
    fn group(tabs: &[Tab]) -> Self {
        Self::Group { tabs: tabs.into(), shown: tabs[0] }
    }

    /// Shows the source. If the user has docked nothing, its variables and stack get room of their own too.
    pub fn make_room_for_source(&mut self) {
        let mut groups = vec![];
        self.each_group(&mut |tabs, _| groups.push(tabs.clone()));
        if groups == [UPPER, LOWER] {
            let split =
                |side_by_side, share, parts| Self::Split { side_by_side, share, parts: Box::new(parts) };
            let lists = split(
                true,
                55,
                [Self::group(&[Tab::Variables]), Self::group(&[Tab::Stack, Tab::Breakpoints, Tab::Contexts])],
            );
            *self = split(
                false,
                48,
                [Self::group(UPPER), split(false, 50, [lists, Self::group(&[Tab::Console, Tab::Profile])])],
            );
        }
        self.bring_forward(Tab::Source);
    }

    /// Every tab once, whatever a settings file said.
    pub fn mended(mut self) -> Self {
        let mut seen = vec![];
        let mut is_sound = true;
        self.each_group(&mut |tabs, shown| {
            is_sound &= tabs.contains(shown);
            for tab in tabs {
                is_sound &= !seen.contains(tab);
                seen.push(*tab);
            }
        });
        let mut missing: Vec<_> =
            UPPER.iter().chain(LOWER).filter(|tab| !seen.contains(tab)).copied().collect();
        self.each_group(&mut |tabs, _| tabs.append(&mut missing));
        if is_sound { self } else { Self::default() }
    }

    fn each_group(&mut self, visit: &mut impl FnMut(&mut Vec<Tab>, &mut Tab)) {
        match self {
            Self::Group { tabs, shown } => visit(tabs, shown),
            Self::Split { parts, .. } => parts.iter_mut().for_each(|part| part.each_group(visit)),
        }
    }

    pub fn shows(&self, tab: Tab) -> bool {
        match self {
            Self::Group { shown, .. } => *shown == tab,
            Self::Split { parts, .. } => parts.iter().any(|part| part.shows(tab)),
        }
    }

    pub fn bring_forward(&mut self, tab: Tab) {
        self.each_group(&mut |tabs, shown| *shown = if tabs.contains(&tab) { tab } else { *shown });
    }

    /// Moves `tab` to a place from the group of `anchor`, which is another tab.
    pub fn dock(&mut self, tab: Tab, anchor: Tab, place: Place) {
        if let Some(rest) = self.clone().without(tab) {
            *self = rest.with(tab, anchor, place);
        }
    }

    fn without(self, tab: Tab) -> Option<Self> {
        match self {
            Self::Group { mut tabs, shown } => {
                tabs.retain(|other| *other != tab);
                let shown = if shown == tab { *tabs.first()? } else { shown };
                Some(Self::Group { tabs, shown })
            }
            Self::Split { side_by_side, share, parts } => match parts.map(|part| part.without(tab)) {
                [Some(first), Some(second)] => {
                    Some(Self::Split { side_by_side, share, parts: Box::new([first, second]) })
                }
                [first, second] => first.or(second),
            },
        }
    }

    fn with(self, tab: Tab, anchor: Tab, place: Place) -> Self {
        match self {
            Self::Split { side_by_side, share, parts } => Self::Split {
                side_by_side,
                share,
                parts: Box::new(parts.map(|part| part.with(tab, anchor, place))),
            },
            Self::Group { ref tabs, .. } if !tabs.contains(&anchor) => self,
            Self::Group { tabs, .. } if place == Place::Within => {
                Self::Group { tabs: [tabs, vec![tab]].concat(), shown: tab }
            }
            Self::Group { .. } => {
                let new = Self::group(&[tab]);
                let parts =
                    if matches!(place, Place::Left | Place::Above) { [new, self] } else { [self, new] };
                Self::Split {
                    side_by_side: matches!(place, Place::Left | Place::Right),
                    share: 50,
                    parts: Box::new(parts),
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_docked_tab_shows_beside_the_others_and_is_remembered() {
        let mut layout = Node::default();
        layout.dock(Tab::Audio, Tab::Console, Place::Right);
        assert!([Tab::Audio, Tab::Console, UPPER[0]].iter().all(|tab| layout.shows(*tab)));
        let saved = toml::Value::try_from(&layout).unwrap();
        assert_eq!(saved.try_into::<Node>().unwrap().mended(), layout);
        layout.dock(Tab::Audio, Tab::Heap, Place::Within);
        assert!(matches!(&layout, Node::Split { parts, .. } if parts[1] == Node::group(LOWER)), "{layout:?}");
    }

    #[test]
    fn a_layout_that_lacks_a_tab_gains_it_and_a_wrong_one_is_dropped() {
        let mut layout = Node::group(&[Tab::Heap]).mended();
        layout.bring_forward(Tab::Console);
        assert!(layout.shows(Tab::Console));
        assert_eq!(Node::Group { tabs: vec![], shown: Tab::Heap }.mended(), Node::default());
    }
}
