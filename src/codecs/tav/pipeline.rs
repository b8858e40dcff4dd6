//! Decodes video packets ahead of the reader on all cores, and gives events in file order.
//!
//! ```text
//! feed --> packets ------------> frames ------> pictures ----------> read
//!          unpacked on the pool  resolved here  rendered on the pool  deinterlaced here
//! ```
//!
//! Each read first tops up the queues. Sound, subtitles and errors pass through them too, to keep their
//! places. The queues are bounded by jobs and by size, so memory does not grow with the film.

use std::collections::VecDeque;

use super::task::Task;
use super::video::{self, Coding, Frame, Grouping, History, Unpacked};
use crate::media::deinterlace::Deinterlacer;
use crate::media::{DecodeOptions, Deinterlace, Error, Event, Picture, Rate, Result};

/// Bytes of rendered pictures, and pixels of packets being unpacked, past which no more work is started.
const PICTURE_BUDGET: usize = 48 << 20;
const PACKET_BUDGET: usize = 48 << 20;
/// Events other than pictures that may wait in each queue.
const MAX_WAITING: usize = 64;
/// Pictures that may be under way for each thread.
const PICTURES_A_THREAD: usize = 4;

/// When and how the pictures of a packet are shown.
#[derive(Clone, Copy)]
pub struct Showing {
    pub time: f64,
    pub rate: Rate,
    /// The number of the first, if they are fields.
    pub field: Option<u64>,
    pub orientation: u8,
}

pub struct VideoPacket {
    pub coding: Coding,
    pub grouping: Grouping,
    pub payload: Vec<u8>,
    pub showing: Showing,
    /// Names it in an error.
    pub place: String,
}

pub enum Item {
    Video(VideoPacket),
    Event(Event),
}

/// Where packets come from: a TAV file, or a tape.
pub trait Feed {
    fn next_item(&mut self) -> Result<Option<Item>>;
}

/// A place in a queue: pictures under way, or what must keep its order among them.
enum Slot<T> {
    Video(T, Showing),
    Other(Result<Event>),
}

/// A queue of slots that knows how much work it holds.
struct Queue<T> {
    /// Each with its cost.
    slots: VecDeque<(Slot<T>, usize)>,
    /// How many of the slots are video.
    jobs: usize,
    /// The sum of the costs, in the unit of the queue's budget.
    cost: usize,
}

impl<T> Queue<T> {
    fn new() -> Self {
        Self { slots: VecDeque::new(), jobs: 0, cost: 0 }
    }

    fn has_room(&self, jobs: usize, budget: usize) -> bool {
        self.jobs < jobs && self.cost < budget && self.slots.len() - self.jobs < MAX_WAITING
    }

    fn push(&mut self, slot: Slot<T>, cost: usize) {
        self.jobs += usize::from(matches!(slot, Slot::Video(..)));
        self.cost += cost;
        self.slots.push_back((slot, cost));
    }

    fn pop(&mut self) -> Option<Slot<T>> {
        let (slot, cost) = self.slots.pop_front()?;
        self.jobs -= usize::from(matches!(slot, Slot::Video(..)));
        self.cost -= cost;
        Some(slot)
    }

    fn into_subtitles(self) -> impl Iterator<Item = Event> {
        self.slots.into_iter().filter_map(|(slot, _)| match slot {
            Slot::Other(Ok(event @ Event::Subtitle(_))) => Some(event),
            _ => None,
        })
    }
}

pub struct Pipeline {
    /// Each with what names it in an error.
    packets: Queue<(Task<Result<Unpacked>>, String)>,
    /// The frames of the last packet resolved that are not yet being rendered.
    frames: VecDeque<(Frame, Showing)>,
    pictures: Queue<Task<Result<Picture>>>,
    history: History,
    /// The feed has ended or failed.
    drained: bool,
    grain: bool,
    deinterlace: Deinterlace,
    deinterlacer: Deinterlacer,
}

impl Pipeline {
    pub fn new(options: &DecodeOptions) -> Self {
        Self {
            packets: Queue::new(),
            frames: VecDeque::new(),
            pictures: Queue::new(),
            history: History::default(),
            drained: false,
            grain: options.grain,
            deinterlace: options.deinterlace,
            deinterlacer: Deinterlacer::new(options.deinterlace),
        }
    }

    /// Forgets what was read ahead, but for subtitles, which a feed gives only once.
    pub fn restart(&mut self) {
        let pictures = std::mem::replace(&mut self.pictures, Queue::new()).into_subtitles();
        let packets = std::mem::replace(&mut self.packets, Queue::new()).into_subtitles();
        pictures.chain(packets).for_each(|event| self.pictures.push(Slot::Other(Ok(event)), 0));
        self.frames.clear();
        self.deinterlacer.reset();
        self.history = History::default();
        self.drained = false;
    }

    pub fn read(&mut self, feed: &mut impl Feed) -> Result<Option<Event>> {
        self.start_pictures(feed);
        let (task, showing) = match self.pictures.pop() {
            None => return Ok(None),
            Some(Slot::Other(event)) => return event.map(Some),
            Some(Slot::Video(task, showing)) => (task, showing),
        };
        let mut picture = task.wait()?;
        if let Some(field) = showing.field {
            if self.deinterlace != Deinterlace::None {
                picture = self.deinterlacer.push(picture, field);
            }
            picture = super::orientation::apply(picture, showing.orientation)?;
        }
        Ok(Some(Event::Picture { time: showing.time, picture }))
    }

    fn start_packets(&mut self, feed: &mut impl Feed) {
        while !self.drained && self.packets.has_room(rayon::current_num_threads(), PACKET_BUDGET) {
            match feed.next_item() {
                Ok(Some(Item::Event(event))) => self.packets.push(Slot::Other(Ok(event)), 0),
                Ok(Some(Item::Video(VideoPacket { mut coding, grouping, payload, showing, place }))) => {
                    if !self.grain {
                        coding.preset |= Coding::NO_GRAIN;
                    }
                    let pixels =
                        (coding.width as usize).saturating_mul(coding.height as usize).min(PACKET_BUDGET);
                    let cost = pixels * grouping.frames() + payload.len();
                    let task = Task::share(move || video::unpack(&coding, grouping, &payload));
                    self.packets.push(Slot::Video((task, place), showing), cost);
                }
                Ok(None) => self.drained = true,
                Err(error) => {
                    self.packets.push(Slot::Other(Err(error)), 0);
                    self.drained = true;
                }
            }
        }
    }

    fn start_pictures(&mut self, feed: &mut impl Feed) {
        while self.pictures.has_room(PICTURES_A_THREAD * rayon::current_num_threads(), PICTURE_BUDGET) {
            if let Some((frame, showing)) = self.frames.pop_front() {
                let (width, height) = frame.size();
                // Fields are turned once they are whole pictures.
                let orientation = if showing.field.is_some() { 0 } else { showing.orientation };
                let task = Task::share(move || super::orientation::apply(frame.render()?, orientation));
                self.pictures.push(Slot::Video(task, showing), 3 * width as usize * height as usize);
                continue;
            }
            self.start_packets(feed);
            let next = self.packets.slots.front();
            let must_wait = matches!(next, Some((Slot::Video((task, _), _), _)) if !task.is_done());
            // While there is something else to give, there is no need to wait for a packet.
            if must_wait && !self.pictures.slots.is_empty() {
                return;
            }
            match self.packets.pop() {
                None => return,
                Some(Slot::Other(event)) => self.pictures.push(Slot::Other(event), 0),
                Some(Slot::Video((task, place), showing)) => {
                    if let Err(error) = task.wait().and_then(|packet| self.resolve(&packet, showing)) {
                        self.fail(error.at(place));
                    }
                }
            }
        }
    }

    fn resolve(&mut self, packet: &Unpacked, first: Showing) -> Result<()> {
        for (index, frame) in (0..).zip(self.history.resolve(packet)?) {
            let time = first.time + first.rate.time_of(index);
            let field = first.field.map(|field| field + index);
            self.frames.push_back((frame, Showing { time, field, ..first }));
        }
        Ok(())
    }

    fn fail(&mut self, error: Error) {
        self.packets = Queue::new();
        self.drained = true;
        self.pictures.push(Slot::Other(Err(error)), 0);
    }
}
