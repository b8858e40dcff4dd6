//! The application's state, and what it does for each of the machine's frames.

mod draw;
mod events;
mod perform;

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::Result;
use crossbeam_channel::{Receiver, Sender};
use winit::keyboard::ModifiersState;

use super::action::{Action, HelpPage};
use super::controls::gamepad::Gamepads;
use super::controls::keys::KeyRouter;
use super::controls::pointer::Pointer;
use super::controls::shortcuts::Shortcut;
use super::converting::Converting;
use super::geometry::Widening;
use super::notices::{self, Kind, Notice};
use super::opening::{Opened, Opening};
use super::panels::Panels;
use super::settings::{Settings, SettingsFile};
use super::sound::Speaker;
use super::status::{Activities, Meter, Status};
use super::view::View;
use super::{Commands, Launch, screen};
use crate::emulator::picture::Frame;
use crate::emulator::{History, Purpose, Recordings, Setup};
use crate::monitor::{Failure, Monitor};

/// The settings are saved no more often than this, since dragging changes them for every frame.
const SAVE_PERIOD: Duration = Duration::from_secs(1);

pub struct App {
    view: Option<View>,
    monitor: Arc<Monitor>,
    path: Option<PathBuf>,
    setup: Setup,
    /// The command line's commands: before they start, and while they run.
    commands: Option<Commands>,
    commander: Option<JoinHandle<Result<()>>>,
    on_guest_end: GuestEnd,
    /// The machine's count of starts when it was last looked at, and whether that start's end has been met.
    last_start: (u64, bool),
    outcome: Option<Result<()>>,
    may_offer_qwerty: bool,

    settings: Settings,
    settings_file: SettingsFile,
    next_save: Instant,
    speaker: Speaker,
    recordings: Recordings,
    /// Complete the files of stopped recordings, whose encoder may be far behind.
    finishers: Vec<JoinHandle<()>>,
    opening: Option<Opening>,
    converting: Option<Converting>,
    pub(super) actions: (Sender<Action>, Receiver<Action>),

    keys: KeyRouter,
    modifiers: ModifiersState,
    pointer: Pointer,
    gamepads: Gamepads,
    focus: Focus,

    /// What is on show, and a spare frame to compare the machine's with it.
    frames: [Frame; 2],
    picture_changed_at: Instant,
    panels: Panels,
    widening: Option<Widening>,
    help: Option<HelpPage>,
    status: Status,
    notices: Vec<Notice>,
    meter: Meter,
    next_tick: Instant,
    is_hidden: bool,
    /// The picture, and the room around it, in physical pixels.
    picture: egui::Rect,
    room: egui::Rect,
}

#[derive(Clone, Copy, PartialEq)]
enum GuestEnd {
    Stay,
    Close,
    ReturnToShell,
}

#[derive(Clone, Copy, PartialEq)]
enum Focus {
    Here,
    Away,
    /// And the machine is paused for no other reason.
    AwayAndPaused,
}

impl App {
    pub fn new(launch: Launch) -> Self {
        let (settings_file, mut settings) = SettingsFile::open(SettingsFile::standard_path());
        settings.window.fullscreen |= launch.fullscreen;
        Self {
            view: None,
            panels: Panels::new(&launch.monitor, settings.panels.as_ref()),
            last_start: (launch.monitor.emulator.starts(), false),
            monitor: launch.monitor,
            path: launch.path,
            setup: launch.setup,
            commands: Some(launch.commands),
            commander: None,
            on_guest_end: if launch.purpose == Purpose::Play { GuestEnd::Close } else { GuestEnd::Stay },
            outcome: None,
            may_offer_qwerty: false,
            settings,
            settings_file,
            next_save: Instant::now(),
            speaker: Speaker::new(),
            recordings: Recordings::default(),
            finishers: vec![],
            opening: None,
            converting: None,
            actions: crossbeam_channel::unbounded(),
            keys: KeyRouter::default(),
            modifiers: ModifiersState::empty(),
            pointer: Pointer::default(),
            gamepads: Gamepads::new(),
            focus: Focus::Away,
            frames: Default::default(),
            picture_changed_at: Instant::now(),
            widening: None,
            help: None,
            status: Status::default(),
            notices: vec![],
            meter: Meter::new(),
            next_tick: Instant::now(),
            is_hidden: false,
            picture: egui::Rect::from_min_size(egui::Pos2::ZERO, screen::SIZE),
            room: egui::Rect::NOTHING,
        }
    }

    pub fn finish(mut self) -> (Result<()>, Arc<Monitor>) {
        self.monitor.cancel();
        self.save_settings();
        self.finishers.drain(..).for_each(|finisher| _ = finisher.join());
        let recorded = self.recordings.finish().map_err(Into::into);
        (self.outcome.unwrap_or(Ok(())).and(recorded), self.monitor)
    }

    fn save_settings(&mut self) {
        self.settings.panels = self.panels.saved_layout().or(self.settings.panels.take());
        self.settings_file.save_if_changed(&self.settings);
        self.next_save = Instant::now() + SAVE_PERIOD;
    }

    fn ask_for(&self, action: Action) {
        _ = self.actions.0.send(action);
    }

    fn connect_machine(&mut self) {
        self.monitor.emulator.on_sound(self.speaker.listener());
        self.path.iter().for_each(|path| self.settings.add_recent(path));
        // A recording is of one machine, and the next must not write over it.
        self.setup.history = History::Kept;
        self.may_offer_qwerty = !self.setup.qwerty && !self.monitor.emulator.is_replaying();
    }

    fn change_machine(&mut self, Opened { monitor, path, purpose, setup }: Opened) {
        let old = std::mem::replace(&mut self.monitor, monitor);
        old.cancel();
        old.emulator.close();
        notices::dismiss_lasting();
        self.stop_recording();
        self.path = path;
        self.setup = setup;
        if let Some(commander) = self.commander.take() {
            // The terminal stays with the old machine, but its `quit` is still for the window.
            let actions = self.actions.0.clone();
            std::thread::spawn(move || {
                if let Ok(Err(error)) = commander.join()
                    && matches!(error.downcast_ref(), Some(Failure::Quit))
                {
                    _ = actions.send(Action::Quit);
                }
            });
        }
        self.on_guest_end = if purpose == Purpose::Play { GuestEnd::ReturnToShell } else { GuestEnd::Stay };
        self.last_start = (self.monitor.emulator.starts(), false);
        self.panels.attach(&self.monitor);
        self.connect_machine();
        if self.setup.reload {
            self.monitor.reset_on_save();
        }
        self.monitor.emulator.resume();
    }

    fn stop_recording(&mut self) {
        if !self.recordings.is_any_running() {
            return;
        }
        let mut stopped = std::mem::take(&mut self.recordings);
        self.finishers.push(std::thread::spawn(move || match stopped.finish() {
            Ok(()) => notices::post(Kind::News, "The recording is saved."),
            Err(error) => log::error!("{error}"),
        }));
    }

    /// Looks after the machine, once for each of its frames. Returns whether the window must be drawn.
    fn tick(&mut self) -> bool {
        let mut must_draw = self.collect_work();
        self.poll_controls();
        self.follow_guest();
        self.speaker.set_volume(if self.status.is_hurrying { 0.0 } else { self.settings.gain() });
        if Instant::now() >= self.next_save {
            self.save_settings();
        }
        must_draw |= self.panels.tick(self.commander.is_none());
        if let Some(hit) = self.panels.take_unseen_hit() {
            notices::offer(Kind::Question, &hit, vec![("Open the monitor", Action::Do(Shortcut::Monitor))]);
        }
        let picture_changed = !self.is_hidden && self.capture();
        let activities = Activities {
            is_recording: self.recordings.is_any_running(),
            opening: self.opening.as_ref().map(|opening| opening.name.clone()),
            keys_to_free_mouse: self
                .pointer
                .is_captured()
                .then(|| Shortcut::CaptureMouse.hint(&self.settings.shortcuts)),
        };
        let status = self.meter.sample(&self.monitor, picture_changed, activities);
        let notices = notices::current();
        must_draw |= picture_changed || status != self.status || notices != self.notices;
        self.status = status;
        self.notices = notices;
        must_draw
    }

    /// Takes the results of other threads. Returns whether one had something to show.
    fn collect_work(&mut self) -> bool {
        if let Some(commander) = self.commander.take_if(|commander| commander.is_finished()) {
            self.outcome = self.outcome.take().or(commander.join().ok().filter(Result::is_err));
        }
        if self.monitor.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            self.outcome = Some(Err(Failure::TimedOut.into()));
        }
        if self.monitor.has_quit.load(Relaxed) {
            self.outcome.get_or_insert(Ok(()));
        }
        match self.opening.take_if(|opening| opening.is_finished()).map(Opening::finish) {
            Some(Ok(opened)) => self.change_machine(opened),
            Some(Err(error)) => log::error!("{error}"),
            None => {}
        }
        self.converting.take_if(|converting| converting.is_finished()).is_some()
    }

    /// Meets each start of the guest, and each end, once.
    fn follow_guest(&mut self) {
        let emulator = &self.monitor.emulator;
        if self.last_start.0 != emulator.starts() {
            self.last_start = (emulator.starts(), false);
            notices::dismiss_lasting();
        }
        if self.settings.qwerty.is_none()
            && emulator.has_been_asked_for_colemak()
            && std::mem::take(&mut self.may_offer_qwerty)
        {
            let offers = vec![
                ("Restart with QWERTY", Action::UseQwerty(true)),
                ("Keep Colemak", Action::UseQwerty(false)),
            ];
            notices::offer(
                Kind::Question,
                "TVDOS has chosen the Colemak layout, so most keys type other letters.",
                offers,
            );
        }
        if !emulator.state().has_ended() || std::mem::replace(&mut self.last_start.1, true) {
            return;
        }
        match (emulator.guest_error(), self.on_guest_end) {
            (_, GuestEnd::Close) if self.commander.is_none() => _ = self.outcome.get_or_insert(Ok(())),
            (Some(error), GuestEnd::Stay) => log::error!("{error}"),
            (Some(error), _) => log::error!("{}", error.blaming_the_file()),
            (None, GuestEnd::ReturnToShell) => self.ask_for(Action::Open(None)),
            (None, _) => {}
        }
    }

    /// Returns whether the picture has changed. The cursor blinks only for a user who is there to type, and
    /// not under software rendering, where blinking alone would take a seventh of a core.
    fn capture(&mut self) -> bool {
        let [shown, latest] = &mut self.frames;
        if self.focus == Focus::Here && !self.view.as_ref().is_some_and(View::draws_in_software) {
            self.monitor.emulator.capture(latest);
        } else {
            self.monitor.emulator.capture_unblinking(latest);
        }
        let Some(view) = self.view.as_mut().filter(|_| latest != shown) else { return false };
        std::mem::swap(shown, latest);
        view.picture_is_stale = true;
        self.picture_changed_at = Instant::now();
        true
    }
}
