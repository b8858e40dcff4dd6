//! The event loop: gives each of the host's events to the guest, to egui or to a shortcut.

use std::sync::Arc;
use std::time::{Duration, Instant};

use winit::application::ApplicationHandler;
use winit::event::{DeviceEvent, DeviceId, Ime, KeyEvent, MouseScrollDelta, WindowEvent};
use winit::event_loop::{ActiveEventLoop, ControlFlow};
use winit::keyboard::KeyCode;
use winit::window::WindowId;

use super::{App, Focus};
use crate::desktop::action::Action;
use crate::desktop::controls::keys::Routed;
use crate::desktop::controls::shortcuts::Bindings;
use crate::desktop::controls::typing::{self, KeyPress};
use crate::desktop::geometry::BAR_HEIGHT;
use crate::desktop::view::View;
use crate::emulator::time::{CYCLES_PER_FRAME, duration_of};
use crate::emulator::{Input, Key, MouseButton};

/// How often a hidden window looks after its machine.
const HIDDEN_TICK: Duration = Duration::from_millis(250);
/// The same for one without the focus, once its picture has been still for a while.
const RESTING_TICK: Duration = Duration::from_millis(50);
const REST_AFTER: Duration = Duration::from_secs(1);

impl App {
    fn send(&self, inputs: impl IntoIterator<Item = Input>) {
        inputs.into_iter().for_each(|input| self.monitor.emulator.send(input));
    }

    fn deliver_keys(&mut self) {
        for routed in self.keys.take() {
            match routed {
                Routed::Guest(input) => self.send([input]),
                Routed::Window(shortcut) => self.ask_for(Action::Do(shortcut)),
            }
        }
    }

    /// For the controls that give no events, or whose events wait.
    pub(super) fn poll_controls(&mut self) {
        self.keys.send_delayed(Some(Instant::now()));
        self.deliver_keys();
        let pads = self.gamepads.poll(&self.settings.gamepad, self.focus == Focus::Here);
        let pointer = self.pointer.tick(self.settings.mouse_springs_back);
        self.send(pads.into_iter().chain(pointer));
    }

    /// Returns whether egui should see the key too.
    fn route_key(&mut self, event: &KeyEvent, is_synthetic: bool, egui: &egui::Context) -> bool {
        let bindings = Bindings::new(&self.settings.shortcuts);
        let is_for_egui = egui.egui_wants_keyboard_input() || egui.any_popup_open();
        if !event.state.is_pressed() {
            let Some(position) = typing::position_of(event) else { return true };
            // Windows keeps this key's press to itself.
            let was_unseen = cfg!(windows) && position == Key::PRINT_SCREEN && !self.keys.is_held(position);
            if was_unseen && !is_synthetic {
                self.keys.press(KeyPress::of(event, self.modifiers), &bindings, !is_for_egui);
            }
            self.keys.release(position, &bindings);
            return true;
        }
        // These are the keys that were already down when the window got the focus.
        if is_synthetic {
            return false;
        }
        if event.physical_key == KeyCode::Escape && !is_for_egui {
            self.send([Input::CancelTyping]);
        }
        self.keys.press(KeyPress::of(event, self.modifiers), &bindings, !is_for_egui) && is_for_egui
    }

    fn route_composition(&mut self, event: &Ime) {
        match event {
            // No key is reported to come up until the composition ends.
            Ime::Preedit(text, _) if !text.is_empty() => self.keys.release_all(),
            Ime::Commit(text) => {
                self.keys.press(KeyPress::composed(text), &Bindings::new(&self.settings.shortcuts), true);
            }
            _ => {}
        }
    }

    fn change_focus(&mut self, is_here: bool) {
        let emulator = &self.monitor.emulator;
        if is_here {
            if std::mem::replace(&mut self.focus, Focus::Here) == Focus::AwayAndPaused {
                emulator.resume();
            }
        } else if self.focus == Focus::Here {
            self.focus = Focus::Away;
            self.keys.release_all();
            self.pointer.buttons_down = 0;
            self.view.iter().for_each(|view| self.pointer.free(&view.window));
            if self.settings.pause_when_inactive && !emulator.is_paused() {
                emulator.pause();
                self.focus = Focus::AwayAndPaused;
            }
        }
    }

    /// Whether the pointer is the guest's, with no menu, notice or page under it.
    fn is_over_screen(&self, egui: &egui::Context) -> bool {
        let layer = egui.layer_id_at(self.pointer.position / egui.pixels_per_point());
        let is_uncovered = layer.is_none_or(|layer| layer.order == egui::Order::Background);
        self.pointer.is_captured()
            || self.room.contains(self.pointer.position) && is_uncovered && !egui.any_popup_open()
    }

    /// Gives the guest what is meant for it. Returns whether egui should see the event too.
    fn route_input(&mut self, event: &WindowEvent, egui: &egui::Context) -> bool {
        match event {
            WindowEvent::KeyboardInput { event, is_synthetic, .. } => {
                return self.route_key(event, *is_synthetic, egui);
            }
            WindowEvent::Ime(event) if !egui.egui_wants_keyboard_input() => {
                self.route_composition(event);
                return false;
            }
            WindowEvent::ModifiersChanged(modifiers) => self.modifiers = modifiers.state(),
            WindowEvent::Focused(is_here) => self.change_focus(*is_here),
            WindowEvent::CursorMoved { position, .. } => {
                let position = egui::pos2(position.x as f32, position.y as f32);
                let input = self.pointer.moved_to(position, self.picture, self.room);
                self.send(input);
                return !self.pointer.is_captured();
            }
            WindowEvent::CursorLeft { .. } => {
                let input = self.pointer.left();
                self.send(input);
            }
            WindowEvent::MouseInput { state, button, .. }
                if self.is_over_screen(egui) || !state.is_pressed() =>
            {
                let button = match button {
                    winit::event::MouseButton::Left => MouseButton::Left,
                    winit::event::MouseButton::Right => MouseButton::Right,
                    winit::event::MouseButton::Middle => MouseButton::Middle,
                    _ => return true,
                };
                self.keys.send_delayed(None);
                self.deliver_keys();
                let change = if state.is_pressed() { 1 } else { -1 };
                self.pointer.buttons_down = self.pointer.buttons_down.saturating_add_signed(change);
                self.send([if state.is_pressed() {
                    Input::MouseDown(button)
                } else {
                    Input::MouseUp(button)
                }]);
                return !(self.pointer.is_captured() && state.is_pressed());
            }
            WindowEvent::MouseWheel { delta, .. } if self.is_over_screen(egui) => {
                let upwards = match delta {
                    MouseScrollDelta::LineDelta(_, lines) => f64::from(*lines),
                    MouseScrollDelta::PixelDelta(pixels) => pixels.y,
                };
                self.send((upwards != 0.0).then_some(if upwards > 0.0 {
                    Input::WheelUp
                } else {
                    Input::WheelDown
                }));
            }
            _ => {}
        }
        true
    }

    /// The machine's frames set the pace, so the display's refresh rate changes nothing.
    fn time_to_next_tick(&self) -> Duration {
        if self.is_hidden {
            return HIDDEN_TICK;
        }
        if self.focus != Focus::Here && self.picture_changed_at.elapsed() > REST_AFTER {
            return RESTING_TICK;
        }
        let emulator = &self.monitor.emulator;
        let keeps_time = !emulator.is_paused() && !self.status.is_hurrying;
        duration_of(CYCLES_PER_FRAME - if keeps_time { emulator.now() % CYCLES_PER_FRAME } else { 0 })
    }

    /// Whether an event that egui would repaint for can change nothing that it draws.
    fn is_idle(&self, event: &WindowEvent, was_over_screen: bool, egui: &egui::Context) -> bool {
        match event {
            WindowEvent::CursorMoved { .. } => {
                let is_far_from_bars = self.room.shrink(BAR_HEIGHT * 2.0).contains(self.pointer.position);
                was_over_screen
                    && is_far_from_bars
                    && self.is_over_screen(egui)
                    && !egui.egui_is_using_pointer()
            }
            WindowEvent::KeyboardInput { .. } | WindowEvent::ModifiersChanged(_) => {
                !egui.egui_wants_keyboard_input() && !egui.any_popup_open()
            }
            _ => false,
        }
    }
}

impl ApplicationHandler for App {
    fn resumed(&mut self, event_loop: &ActiveEventLoop) {
        let Some(commands) = self.commands.take() else { return };
        match View::open(event_loop, &self.settings.window) {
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
        let Some(view) = &self.view else { return };
        let egui = view.egui.egui_ctx().clone();
        match &mut event {
            WindowEvent::KeyboardInput { event, .. } => typing::treat_line_feed_as_enter(event),
            WindowEvent::CloseRequested | WindowEvent::Destroyed => _ = self.outcome.get_or_insert(Ok(())),
            WindowEvent::Occluded(is_hidden) => self.is_hidden = *is_hidden,
            WindowEvent::Resized(_) | WindowEvent::Moved(_) => {
                self.settings.window.follow(&view.window, self.widening.as_ref())
            }
            WindowEvent::DroppedFile(path) => self.ask_for(Action::Open(Some(path.clone()))),
            WindowEvent::RedrawRequested => {
                return self.outcome = self.outcome.take().or(self.draw().err().map(Err));
            }
            _ => {}
        }
        let was_over_screen = self.is_over_screen(&egui);
        let is_for_egui = self.route_input(&event, &egui);
        self.deliver_keys();
        let is_idle = self.is_idle(&event, was_over_screen, &egui);
        if let Some(view) = self.view.as_mut().filter(|_| is_for_egui)
            && view.egui.on_window_event(&view.window, &event).repaint
            && !is_idle
        {
            view.window.request_redraw();
        }
    }

    fn device_event(&mut self, _: &ActiveEventLoop, _: DeviceId, event: DeviceEvent) {
        if let DeviceEvent::MouseMotion { delta: (x, y) } = event {
            self.pointer.moved_by(egui::vec2(x as f32, y as f32));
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
            self.next_tick = Instant::now() + self.time_to_next_tick();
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
