//! The application's state and its event loop.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use anyhow::{Result, anyhow};
use crossbeam_channel::{Receiver, Sender};
use winit::application::ApplicationHandler;
use winit::event::{MouseButton, MouseScrollDelta, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow};
use winit::keyboard::{KeyCode, ModifiersState};
use winit::window::{Fullscreen, WindowId};

use super::action::Action;
use super::gpu::Placement;
use super::menu::{self, Menu};
use super::panels::Panels;
use super::settings::{Settings, SettingsFile};
use super::sound::Speaker;
use super::status::{Meter, Status};
use super::view::{BAR_HEIGHT, View};
use super::{Commands, Launch, input, notices, screen};
use crate::emulator::picture::Frame;
use crate::emulator::time::{CYCLES_PER_FRAME, duration_of};
use crate::emulator::{self, Emulator, Input, Purpose, RunState, Setup, SoundRecording};
use crate::formats::{self, Source};
use crate::monitor::{Failure, Monitor};

/// How often a hidden window looks after its machine.
const HIDDEN_TICK: Duration = Duration::from_millis(250);
/// How often open panels follow a running machine.
const PANEL_REFRESH: Duration = Duration::from_millis(50);
const MAX_PASTE_CHARACTERS: usize = 1 << 16;

pub struct App {
    view: Option<View>,
    monitor: Arc<Monitor>,
    path: Option<PathBuf>,
    setup: Setup,
    /// The command line's commands: before they start, and while they run.
    commands: Option<Commands>,
    commander: Option<JoinHandle<Result<()>>>,
    on_guest_end: GuestEnd,
    outcome: Option<Result<()>>,

    settings: Settings,
    settings_file: SettingsFile,
    speaker: Speaker,
    recording: Option<SoundRecording>,
    panels: Panels,
    actions: (Sender<Action>, Receiver<Action>),

    /// What is on show, and a spare frame to compare the machine's with it.
    frames: [Frame; 2],
    status: Status,
    notices: Vec<String>,
    meter: Meter,
    next_tick: Instant,
    is_hidden: bool,
    /// The picture, and the room around it, in physical pixels.
    picture: egui::Rect,
    room: egui::Rect,
    pointer: egui::Pos2,
    modifiers: ModifiersState,
}

#[derive(Clone, Copy, PartialEq)]
enum GuestEnd {
    Stay,
    Close,
    ReturnToShell,
}

impl App {
    pub fn new(launch: Launch) -> Self {
        let (settings_file, settings) = SettingsFile::open(SettingsFile::standard_path());
        Self {
            view: None,
            panels: Panels::new(&launch.monitor),
            monitor: launch.monitor,
            path: launch.path,
            setup: launch.setup,
            commands: Some(launch.commands),
            commander: None,
            on_guest_end: if launch.purpose == Purpose::Play { GuestEnd::Close } else { GuestEnd::Stay },
            outcome: None,
            settings,
            settings_file,
            speaker: Speaker::new(),
            recording: None,
            actions: crossbeam_channel::unbounded(),
            frames: Default::default(),
            status: Status::default(),
            notices: vec![],
            meter: Meter::new(),
            next_tick: Instant::now(),
            is_hidden: false,
            picture: egui::Rect::from_min_size(egui::Pos2::ZERO, screen::SIZE),
            room: egui::Rect::NOTHING,
            pointer: egui::Pos2::ZERO,
            modifiers: ModifiersState::empty(),
        }
    }

    pub fn finish(mut self) -> (Result<()>, Arc<Monitor>) {
        self.monitor.cancel();
        self.settings_file.save_if_changed(&self.settings);
        let recorded = self.stop_recording();
        (self.outcome.unwrap_or(Ok(())).and(recorded), self.monitor)
    }

    fn stop_recording(&mut self) -> Result<()> {
        Ok(self.recording.take().map_or(Ok(()), SoundRecording::finish)?)
    }

    fn connect_machine(&mut self) {
        self.monitor.emulator.on_sound(self.speaker.listener());
        self.path.iter().for_each(|path| self.settings.add_recent(path));
    }

    /// The machine that is running stays if the new one cannot be built.
    fn open(&mut self, path: Option<PathBuf>) -> Result<()> {
        let (config, purpose) = self.setup.config(path.as_deref(), None)?;
        let is_media = purpose == Purpose::Play;
        if let Some(path) = path.as_ref().filter(|_| is_media) {
            formats::open(&Source::file(path), &Default::default())?;
        }
        // Paused first, so that the new machine reads a disk that nothing is writing.
        let was_paused = self.monitor.emulator.is_paused();
        self.monitor.emulator.pause();
        let emulator = Emulator::paused(config).inspect_err(|_| {
            if !was_paused {
                self.monitor.emulator.resume();
            }
        })?;
        let next = Arc::new(Monitor::new(emulator, self.monitor.deadline));
        let old = std::mem::replace(&mut self.monitor, next);
        old.cancel();
        old.emulator.close();
        self.path = path;
        self.commander = None;
        self.on_guest_end = if is_media { GuestEnd::ReturnToShell } else { GuestEnd::Stay };
        self.panels.attach(&self.monitor);
        self.connect_machine();
        self.monitor.emulator.resume();
        self.stop_recording()
    }

    fn perform(&mut self, action: Action) -> Result<()> {
        let (emulator, Some(view)) = (&self.monitor.emulator, &mut self.view) else { return Ok(()) };
        match action {
            Action::Ask(dialog) => dialog.show(self.actions.0.clone()),
            Action::Open(path) => self.open(path)?,
            Action::SaveScreenshot(path) => self.monitor.save_screenshot(&path)?,
            Action::StartRecording(path) => self.recording = Some(SoundRecording::start(emulator, &path)?),
            Action::StopRecording => self.stop_recording()?,
            Action::Reset => emulator.reset(),
            Action::TogglePause => {
                self.monitor.cancel();
                if emulator.is_paused() { emulator.resume() } else { emulator.pause() }
            }
            Action::Press(key) => emulator.input(Input::Chord(vec![key]))?,
            Action::Paste => {
                let text =
                    view.egui.clipboard_text().ok_or_else(|| anyhow!("the clipboard holds no text"))?;
                anyhow::ensure!(
                    text.len() <= MAX_PASTE_CHARACTERS,
                    "the clipboard's text is too long to type"
                );
                emulator.type_text(&text)?;
            }
            Action::ToggleFullscreen => {
                view.window.set_fullscreen(
                    view.window.fullscreen().is_none().then_some(Fullscreen::Borderless(None)),
                );
            }
            Action::ToggleMonitor => self.panels.toggle(),
            Action::Quit => self.outcome = Some(Ok(())),
        }
        Ok(())
    }

    /// Looks after the machine, once for each of its frames. Returns whether the window must be drawn.
    fn tick(&mut self) -> bool {
        self.speaker.set_volume(self.settings.gain());
        if let Some(commander) = self.commander.take_if(|commander| commander.is_finished()) {
            self.outcome = self.outcome.take().or(commander.join().ok().filter(Result::is_err));
        }
        if self.monitor.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            self.outcome = Some(Err(Failure::TimedOut.into()));
        }
        if self.monitor.has_quit.load(std::sync::atomic::Ordering::Relaxed) {
            self.outcome.get_or_insert(Ok(()));
        }
        let console_changed = self.panels.tick(self.commander.is_none());
        let emulator = &self.monitor.emulator;
        let [shown, latest] = &mut self.frames;
        let picture_changed = !self.is_hidden && {
            emulator.capture(latest);
            latest != shown
        };
        if let (true, Some(view)) = (picture_changed, &mut self.view) {
            std::mem::swap(shown, latest);
            view.picture_is_stale = true;
        }
        let status = self.meter.sample(&self.monitor, picture_changed);
        let notices = notices::current();
        if status.state != self.status.state && status.state.has_ended() {
            self.guest_has_ended();
        }
        let changed = picture_changed || console_changed || status != self.status || notices != self.notices;
        self.status = status;
        self.notices = notices;
        changed
    }

    fn guest_has_ended(&mut self) {
        match (self.monitor.emulator.guest_error(), self.on_guest_end) {
            (_, GuestEnd::Close) if self.commander.is_none() => _ = self.outcome.get_or_insert(Ok(())),
            (Some(error), GuestEnd::Stay) => log::error!("{error}"),
            (Some(error), _) => log::error!("{}", error.blaming_the_file()),
            (None, GuestEnd::ReturnToShell) => _ = self.actions.0.send(Action::Open(None)),
            (None, _) => {}
        }
    }

    fn title(&self) -> String {
        let name = self.path.as_deref().and_then(Path::file_name).map(|name| name.to_string_lossy());
        let parts = [self.status.display.trim(), name.as_deref().unwrap_or_default(), "tsvm"];
        parts.into_iter().filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" - ")
    }

    fn draw(&mut self) -> Result<()> {
        let title = self.title();
        let Some(view) = &mut self.view else { return Ok(()) };
        if view.window.title() != title {
            view.window.set_title(&title);
        }
        // In full screen the bars come back while the pointer is at the top, or a menu is open.
        let is_fullscreen = view.window.fullscreen().is_some();
        let mut actions = vec![];
        view.draw(&self.frames[0], |ui| {
            let density = ui.pixels_per_point();
            if !is_fullscreen
                || self.pointer.y < BAR_HEIGHT * density
                || ui.any_popup_open()
                || self.panels.is_open
            {
                let is_paused = self.status.state == RunState::Paused;
                let is_recording = self.recording.is_some();
                let menu =
                    Menu { settings: &mut self.settings, actions: &mut actions, is_paused, is_recording };
                egui::Panel::top("menu").exact_size(BAR_HEIGHT).show(ui, |ui| menu.show(ui));
                egui::Panel::bottom("status")
                    .exact_size(BAR_HEIGHT)
                    .show(ui, |ui| self.status.show(ui, is_recording));
            }
            self.panels.show(ui, &self.frames[0]);
            if self.panels.is_open && self.status.state == RunState::Running {
                ui.request_repaint_after(PANEL_REFRESH);
            }
            notices::show(ui, &self.notices);
            self.room = ui.available_rect_before_wrap() * density;
            self.picture = screen::fit(self.room, self.settings.integer_scaling);
            let border = if self.settings.coloured_border { self.frames[0].backdrop() } else { [0; 3] };
            Placement { picture: self.picture, border, crt: self.settings.crt }
        })?;
        if !view.egui.egui_ctx().input(|input| input.pointer.any_down()) {
            self.settings_file.save_if_changed(&self.settings);
        }
        actions.into_iter().for_each(|action| _ = self.actions.0.send(action));
        Ok(())
    }

    /// Gives the guest what is meant for it. Returns whether egui should see the event too.
    fn route_input(&mut self, event: &WindowEvent, egui: &egui::Context) -> bool {
        let emulator = &self.monitor.emulator;
        let is_over_screen = self.room.contains(self.pointer) && !egui.any_popup_open();
        match event {
            WindowEvent::KeyboardInput { event, is_synthetic, .. } => {
                let is_press = event.state.is_pressed();
                if event.physical_key == KeyCode::F12 {
                    if is_press && !event.repeat && !is_synthetic {
                        _ = self.actions.0.send(menu::shortcut(self.modifiers));
                    }
                    return false;
                }
                let is_for_egui = egui.egui_wants_keyboard_input() || egui.any_popup_open();
                // Releases always reach the guest, so that no key sticks when the focus moves.
                if !is_press || !(is_for_egui || *is_synthetic) {
                    input::translate(event, self.modifiers)
                        .into_iter()
                        .for_each(|input| emulator.send(input));
                    if is_press && event.physical_key == KeyCode::Escape {
                        emulator.send(Input::CancelTyping);
                    }
                }
                return is_for_egui || !is_press;
            }
            WindowEvent::ModifiersChanged(modifiers) => self.modifiers = modifiers.state(),
            WindowEvent::Focused(false) => emulator.send(Input::ReleaseAll),
            WindowEvent::CursorMoved { position, .. } => {
                self.pointer = egui::pos2(position.x as f32, position.y as f32);
                let (x, y) = screen::pixel_at(self.picture, self.pointer);
                emulator.send(Input::MouseMove { x, y });
            }
            WindowEvent::MouseInput { state, button, .. } if is_over_screen || !state.is_pressed() => {
                let button = match button {
                    MouseButton::Left => emulator::MouseButton::Left,
                    MouseButton::Right => emulator::MouseButton::Right,
                    MouseButton::Middle => emulator::MouseButton::Middle,
                    _ => return true,
                };
                emulator.send(if state.is_pressed() {
                    Input::MouseDown(button)
                } else {
                    Input::MouseUp(button)
                });
            }
            WindowEvent::MouseWheel { delta, .. } if is_over_screen => {
                let upwards = match delta {
                    MouseScrollDelta::LineDelta(_, lines) => f64::from(*lines),
                    MouseScrollDelta::PixelDelta(pixels) => pixels.y,
                };
                if upwards != 0.0 {
                    emulator.send(if upwards > 0.0 { Input::WheelUp } else { Input::WheelDown });
                }
            }
            _ => {}
        }
        true
    }
}

impl ApplicationHandler for App {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        let Some(commands) = self.commands.take() else { return };
        match View::open(event_loop) {
            Ok(view) => {
                self.view = Some(view);
                self.connect_machine();
                let monitor = Arc::clone(&self.monitor);
                self.commander = Some(std::thread::spawn(move || commands(&monitor)));
            }
            Err(error) => self.outcome = Some(Err(error)),
        }
    }

    fn window_event(&mut self, _: &ActiveEventLoop, _: WindowId, mut event: WindowEvent) {
        let Some(egui) = self.view.as_ref().map(|view| view.egui.egui_ctx().clone()) else { return };
        match &mut event {
            WindowEvent::KeyboardInput { event, .. } => input::treat_line_feed_as_enter(event),
            WindowEvent::CloseRequested | WindowEvent::Destroyed => _ = self.outcome.get_or_insert(Ok(())),
            WindowEvent::Occluded(is_hidden) => self.is_hidden = *is_hidden,
            WindowEvent::DroppedFile(path) => _ = self.actions.0.send(Action::Open(Some(path.clone()))),
            WindowEvent::RedrawRequested => {
                return self.outcome = self.outcome.take().or(self.draw().err().map(Err));
            }
            _ => {}
        }
        let was_over_screen = self.room.contains(self.pointer);
        if let (true, Some(view)) = (self.route_input(&event, &egui), &mut self.view) {
            let is_idle_motion = matches!(event, WindowEvent::CursorMoved { .. })
                && was_over_screen
                && self.room.shrink(BAR_HEIGHT * 2.0).contains(self.pointer)
                && !egui.any_popup_open()
                && !egui.egui_is_using_pointer();
            if view.egui.on_window_event(&view.window, &event).repaint && !is_idle_motion {
                view.window.request_redraw();
            }
        }
    }

    fn about_to_wait(&mut self, event_loop: &ActiveEventLoop) {
        let mut must_draw = false;
        while let Ok(action) = self.actions.1.try_recv() {
            self.perform(action).unwrap_or_else(|error| log::error!("{error:#}"));
            must_draw = true;
        }
        if Instant::now() >= self.next_tick {
            must_draw |= self.tick();
            // The machine's frames set the pace, so the display's refresh rate changes nothing.
            let emulator = &self.monitor.emulator;
            let into_frame = if emulator.is_paused() { 0 } else { emulator.now() % CYCLES_PER_FRAME };
            self.next_tick = Instant::now()
                + if self.is_hidden { HIDDEN_TICK } else { duration_of(CYCLES_PER_FRAME - into_frame) };
            must_draw |= self
                .view
                .as_mut()
                .is_some_and(|view| view.repaint_at.take_if(|due| *due <= Instant::now()).is_some());
        }
        match &self.view {
            _ if self.outcome.is_some() => event_loop.exit(),
            Some(view) if must_draw && !self.is_hidden => view.window.request_redraw(),
            _ => {}
        }
        event_loop.set_control_flow(ControlFlow::WaitUntil(self.next_tick));
    }

    /// The window must go while its display is still connected.
    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.view = None;
    }
}
