//! Each layer, the palette and the font as pictures, with the value under the pointer.

use egui::{Color32, ColorImage, Sense, TextureHandle, TextureOptions, Ui, vec2};

use super::mono;
use crate::emulator::picture::{Area, BANK_BYTES, Frame, GLYPH_HEIGHT, GLYPH_WIDTH, PIXELS};

/// The palette and the font are grids of this many entries a side.
const GRID: usize = 16;
const SWATCH: usize = 16;
/// A glyph with a dot of space right of it and below it.
const GLYPH_CELL: (usize, usize) = (GLYPH_WIDTH + 1, GLYPH_HEIGHT + 1);

#[derive(Clone, Copy, PartialEq)]
enum Subject {
    Layer(usize),
    Text,
    Palette,
    Font,
}

pub struct Pictures {
    subject: Subject,
    texture: Option<TextureHandle>,
}

impl Default for Pictures {
    fn default() -> Self {
        Self { subject: Subject::Layer(0), texture: None }
    }
}

impl Pictures {
    pub fn show(&mut self, ui: &mut Ui, frame: &Frame) {
        let layers = frame.layers().0;
        if matches!(self.subject, Subject::Layer(layer) if layer >= layers) {
            self.subject = Subject::Layer(0);
        }
        ui.horizontal(|ui| {
            (0..layers).for_each(|layer| {
                _ = ui.selectable_value(
                    &mut self.subject,
                    Subject::Layer(layer),
                    format!("Layer {}", layer + 1),
                )
            });
            for (subject, name) in
                [(Subject::Text, "Text"), (Subject::Palette, "Palette"), (Subject::Font, "Font")]
            {
                ui.selectable_value(&mut self.subject, subject, name);
            }
            ui.weak(format!("Mode {}", frame.mode()));
        });
        let subject = self.subject;
        let (width, height) = self.subject.size(frame);
        let pixels = (0..width * height).map(|index| (index % width, index / width));
        let image = ColorImage::new(
            [width, height],
            pixels.map(|(x, y)| on_chequers(subject.colour(frame, x, y), x, y)).collect(),
        );
        // The texture is made anew each time, so it belongs to whichever egui is current.
        let texture = self.texture.insert(ui.load_texture("picture", image, TextureOptions::NEAREST));

        let size = vec2(width as f32, height as f32);
        let largest = ((ui.available_size() - vec2(0.0, 48.0)) / size).min_elem().max(0.1);
        let scale = if largest >= 1.0 { largest.floor() } else { largest };
        let response = ui.add(egui::Image::new((texture.id(), size * scale)).sense(Sense::hover()));
        let pointed = response.hover_pos().map(|pointer| (pointer - response.rect.min) / scale);
        match pointed.map(|place| ((place.x as usize).min(width - 1), (place.y as usize).min(height - 1))) {
            Some((x, y)) => ui.label(mono(subject.describe(frame, x, y))),
            None => ui
                .weak("Point at the picture for the value there. Chequers show through what is transparent."),
        };
    }
}

impl Subject {
    fn size(self, frame: &Frame) -> (usize, usize) {
        match self {
            Self::Layer(_) => (frame.layers().1, frame.layers().2),
            Self::Text => (frame.text_size().0 * GLYPH_WIDTH, frame.text_size().1 * GLYPH_HEIGHT),
            Self::Palette => (GRID * SWATCH, GRID * SWATCH),
            Self::Font => (GRID * GLYPH_CELL.0, GRID * GLYPH_CELL.1),
        }
    }

    /// The number of the pixel, cell, colour or glyph at a place.
    fn index(self, frame: &Frame, x: usize, y: usize) -> usize {
        match self {
            Self::Layer(_) => y * frame.layers().1 + x,
            Self::Text => frame.cell_at(x, y),
            Self::Palette => y / SWATCH * GRID + x / SWATCH,
            Self::Font => y / GLYPH_CELL.1 * GRID + x / GLYPH_CELL.0,
        }
    }

    fn colour(self, frame: &Frame, x: usize, y: usize) -> [u8; 4] {
        let index = self.index(frame, x, y);
        match self {
            Self::Layer(layer) => frame.layer_pixel(layer, index),
            Self::Text => frame.text_pixel(x, y),
            Self::Palette => frame.palette(index as u8),
            Self::Font => match (x % GLYPH_CELL.0, y % GLYPH_CELL.1) {
                (GLYPH_WIDTH, _) | (_, GLYPH_HEIGHT) => [48, 56, 72, 255],
                (x, y) if frame.glyph_dot(index as u8, x, y) => [255; 4],
                _ => [0, 0, 0, 255],
            },
        }
    }

    fn describe(self, frame: &Frame, x: usize, y: usize) -> String {
        let index = self.index(frame, x, y);
        let [red, green, blue, alpha] = self.colour(frame, x, y);
        let colour = format!("R {red}  G {green}  B {blue}  A {alpha}");
        match self {
            Self::Layer(layer) => {
                let (first, count, stride) = match frame.mode() {
                    1 => (layer, 1, PIXELS / 4),
                    2 => (2 * layer, 2, PIXELS / 4),
                    4 | 5 => (0, 2, BANK_BYTES),
                    8 => (0, 4, BANK_BYTES),
                    _ => (layer, 1, BANK_BYTES),
                };
                let bytes: Vec<_> =
                    (first..first + count).map(|plane| frame.bytes[plane * stride + index]).collect();
                format!("x {x}  y {y}  offset {}  stored {bytes:?}\n{colour}", first * stride + index)
            }
            Self::Text => {
                let [glyph, fore, back] = [Area::Text, Area::TextForeground, Area::TextBackground]
                    .map(|area| frame.area(area)[index]);
                format!(
                    "row {}  column {}  glyph {glyph}  colour {fore} on {back}",
                    y / GLYPH_HEIGHT + 1,
                    x / GLYPH_WIDTH + 1
                )
            }
            Self::Palette => format!("colour {index} (0x{index:02X})  {colour}"),
            Self::Font => format!("glyph {index} (0x{index:02X})"),
        }
    }
}

fn on_chequers([red, green, blue, alpha]: [u8; 4], x: usize, y: usize) -> Color32 {
    let below = if (x / 8 + y / 8).is_multiple_of(2) { 40 } else { 64 };
    let [red, green, blue] = crate::emulator::picture::blend([below; 3], [red, green, blue, alpha]);
    Color32::from_rgb(red, green, blue)
}

#[test]
fn the_text_of_a_terminal_has_its_own_size() {
    use crate::emulator::{Emulator, Setup};

    let folder = tempfile::tempdir().unwrap();
    let [machine, program] = ["m.toml", "a.js"].map(|name| folder.path().join(name));
    std::fs::write(&machine, "[[card]]\nslot = 1\nkind = 'graphics'\nterminal = [90, 20]").unwrap();
    std::fs::write(&program, "con.curs_set(0); con.mvaddch(20, 90, 65)").unwrap();
    let setup = Setup { machine_file: Some(machine), ..Default::default() };
    let (config, _) = setup.config(Some(&program), None).unwrap();
    let emulator = Emulator::start(config).unwrap();
    assert!(emulator.run_for(std::time::Duration::from_secs(60)).unwrap());
    let mut frame = Frame::default();
    emulator.capture(&mut frame);
    let (width, height) = Subject::Text.size(&frame);
    assert!(Subject::Text.describe(&frame, width - 1, height - 1).starts_with("row 20  column 90  glyph 65"));
}
