//! Draws and scores the short film on the built-in disk, and encodes it through the public API.
//!
//!     cargo run --release --example make_aurora -- examples/aurora.tav

use std::f32::consts::{PI, TAU};
use std::fs::File;

use rayon::prelude::*;
use tsvm::formats::{
    self, Caption, EncodeOptions, Event, Info, Picture, Pixels, Rate, SAMPLE_RATE, Sample, Subtitle,
};

const WIDTH: u32 = 560;
const HEIGHT: u32 = 448;
const FPS: u32 = 24;
const SECONDS: u32 = 8;
/// The row where the lake begins.
const SHORE: f32 = 310.0;

type Colour = [f32; 3];

fn mix(from: Colour, to: Colour, amount: f32) -> Colour {
    std::array::from_fn(|channel| from[channel] + (to[channel] - from[channel]) * amount)
}

fn add(base: Colour, light: Colour, amount: f32) -> Colour {
    std::array::from_fn(|channel| base[channel] + light[channel] * amount)
}

/// Rises smoothly from 0 at `from` to 1 at `to`.
fn ramp(from: f32, to: f32, value: f32) -> f32 {
    let part = ((value - from) / (to - from)).clamp(0.0, 1.0);
    part * part * (3.0 - 2.0 * part)
}

fn random(seed: i32) -> f32 {
    let stir = |bits: u32| (bits ^ bits >> 15).wrapping_mul(0x2C1B_3C6D);
    (stir(stir(seed as u32 ^ 0x9E37_79B9)) >> 8) as f32 / (1 << 24) as f32
}

fn noise(place: f32) -> f32 {
    let cell = place.floor();
    let (left, right) = (random(cell as i32), random(cell as i32 + 1));
    left + (right - left) * ramp(0.0, 1.0, place - cell)
}

fn ridge(x: f32, seed: f32) -> f32 {
    (0..5)
        .map(|octave| (1 << octave) as f32)
        .map(|pitch| (1.0 - (2.0 * noise(x * pitch + seed) - 1.0).abs()) / pitch)
        .sum()
}

fn stars(x: f32, y: f32) -> f32 {
    const CELL: f32 = 28.0;
    let seed = ((x / CELL).floor() + (y / CELL).floor() * 97.0) as i32 * 3;
    let offset = |place: f32, seed| place.rem_euclid(CELL) - 3.0 - random(seed) * (CELL - 6.0);
    (-(offset(x, seed).powi(2) + offset(y, seed + 1).powi(2)) / 1.1).exp() * random(seed + 2).powi(3)
}

/// How far a point is from the strokes of "tsvm", in units of the letters' height.
fn title_distance(x: f32, y: f32) -> f32 {
    let line = |x0: f32, y0: f32, x1: f32, y1: f32| {
        let run = x1 - x0;
        let rise = y1 - y0;
        let along = (((x - x0) * run + (y - y0) * rise) / (run * run + rise * rise)).clamp(0.0, 1.0);
        (x - x0 - run * along).hypot(y - y0 - rise * along)
    };
    // Clockwise from `start`, in half turns from the right.
    let arc = |middle_x: f32, middle_y: f32, radius: f32, start: f32, sweep: f32| {
        let angle = start * PI
            + ((y - middle_y).atan2(x - middle_x) - start * PI + 0.6)
                .rem_euclid(TAU)
                .clamp(0.6, sweep * PI + 0.6)
            - 0.6;
        (x - middle_x - radius * angle.cos()).hypot(y - middle_y - radius * angle.sin())
    };
    let t = [line(0.2, -0.4, 0.2, 0.7), arc(0.5, 0.7, 0.3, 0.5, 0.5), line(0.0, 0.0, 0.55, 0.0)];
    let s = [
        line(1.2, 0.0, 1.6, 0.0),
        arc(1.2, 0.25, 0.25, 0.5, 1.0),
        line(1.2, 0.5, 1.4, 0.5),
        arc(1.4, 0.75, 0.25, 1.5, 1.0),
        line(1.0, 1.0, 1.4, 1.0),
    ];
    let v = [line(2.0, 0.0, 2.4, 1.0), line(2.4, 1.0, 2.8, 0.0)];
    let stems = [3.2, 3.8, 4.4].map(|x| line(x, 0.3, x, 1.0));
    let humps = [3.5, 4.1].map(|x| arc(x, 0.3, 0.3, 1.0, 1.0));
    t.into_iter().chain(s).chain(v).chain(stems).chain(humps).fold(f32::MAX, f32::min)
}

/// Everything above the water, in linear light.
fn sky(x: f32, y: f32, time: f32) -> Colour {
    let mut colour = mix([0.002, 0.003, 0.02], [0.02, 0.04, 0.11], ramp(0.0, SHORE, y).powi(2));
    colour = add(colour, [0.8, 0.85, 1.0], stars(x, y));
    for (layer, strength) in [(0.0, 0.75), (1.0, 0.4), (2.0, 0.22)] {
        let along = x / 110.0 + layer * 2.3;
        let hem = 205.0 - layer * 46.0
            + 30.0 * (along + time * 0.35).sin()
            + 13.0 * (along * 2.3 - time * 0.5).sin();
        let rays =
            0.3 + noise(along * 9.0 + time * 0.5 + y / 160.0) * noise(along * 2.0 - time * 0.3 + 40.0) * 1.5;
        let glow = ramp(-16.0, 8.0, hem - y) * (-(hem - y).max(0.0) / (22.0 + 26.0 * rays)).exp() * rays;
        colour =
            add(colour, mix([0.04, 0.9, 0.3], [0.6, 0.08, 0.9], ramp(5.0, 85.0, hem - y)), glow * strength);
    }
    let distance = title_distance((x - 157.0) / 56.0, (y - 72.0) / 56.0) * 56.0;
    let light = ramp(0.0, 1.2, time - 2.2 - (x - 157.0) / 250.0);
    colour = add(
        colour,
        [1.0, 0.85, 0.6],
        light * (2.0 * ramp(4.6, 3.0, distance) + 0.3 * (-distance / 9.0).exp()),
    );
    for (height, seed, rock) in [(52.0, 7.0, [0.012, 0.028, 0.05]), (24.0, 31.0, [0.002, 0.005, 0.011])] {
        let top = SHORE - ridge(x / 150.0, seed) * height * (0.35 + (x / 280.0 - 1.0).powi(2) * 0.9);
        colour = mix(colour, rock, ramp(-0.8, 0.8, y - top));
    }
    colour
}

fn frame(time: f32) -> formats::Result<Picture> {
    let fade = ramp(0.0, 1.2, time) * ramp(0.0, 1.0, SECONDS as f32 - time);
    let pixel = |index: u32| {
        let (x, y) = ((index % WIDTH) as f32, (index / WIDTH) as f32);
        let depth = (y - SHORE).max(0.0);
        let ripple = (900.0 / (depth + 22.0) + time * 1.6 + (x / 70.0).sin()).sin() * depth / 34.0;
        let colour = match depth {
            0.0 => sky(x, y, time),
            _ => mix(sky(x + ripple, SHORE - depth * 1.9 + ripple * 2.0, time), [0.002, 0.008, 0.02], 0.62),
        };
        colour.map(|light| {
            (formats::colour::linear_to_srgb(f64::from(1.0 - (-1.5 * light).exp())) as f32 * fade * 255.0)
                as u8
        })
    };
    let pixels: Vec<[u8; 3]> = (0..WIDTH * HEIGHT).into_par_iter().map(pixel).collect();
    Picture::new(WIDTH, HEIGHT, Pixels::Rgb8(pixels.into_flattened()))
}

/// Bells over a soft bass, four chords in all, with an echo that crosses from side to side.
fn music() -> Vec<Sample> {
    const CHORDS: [[i32; 4]; 4] = [[57, 64, 71, 72], [53, 60, 67, 69], [55, 62, 69, 71], [48, 64, 67, 74]];
    const NOTE_SECONDS: f32 = 0.22;
    let rate = SAMPLE_RATE as f32;
    let mut mixed = vec![[0f32; 2]; (SECONDS * SAMPLE_RATE) as usize];
    let mut play = |start: f32, note: i32, pan: f32, voice: &dyn Fn(f32, f32) -> f32| {
        let hertz = 440.0 * ((note - 69) as f32 / 12.0).exp2();
        for (index, pair) in mixed.iter_mut().skip((start * rate) as usize).enumerate() {
            let value = voice(index as f32 / rate, index as f32 / rate * hertz * TAU);
            *pair = [pair[0] + value * (1.0 - pan), pair[1] + value * pan];
        }
    };
    let bell = |age: f32, phase: f32| {
        (phase + (phase * 2.0).sin() * (-age * 5.0).exp()).sin()
            * (-age * 2.6).exp()
            * ramp(0.0, 0.005, age)
            * 0.3
    };
    let bass = |age: f32, phase: f32| {
        (phase.sin() + 0.3 * (phase * 2.003).sin()) * ramp(0.0, 0.3, age) * ramp(2.4, 1.5, age) * 0.3
    };
    for (bar, chord) in (0..).zip(CHORDS) {
        let start = 0.2 + (bar * 8) as f32 * NOTE_SECONDS;
        play(start, chord[0] - 12, 0.5, &bass);
        for (step, index) in (0..).zip([0, 1, 2, 3, 2, 1, 3, 2]).take(if bar == 3 { 4 } else { 8 }) {
            play(
                start + step as f32 * NOTE_SECONDS,
                chord[index] + if step > 5 { 12 } else { 0 },
                0.2 + 0.2 * index as f32,
                &bell,
            );
        }
    }
    let delay = (NOTE_SECONDS * 1.5 * rate) as usize;
    for index in delay..mixed.len() {
        let [left, right] = mixed[index - delay];
        mixed[index] = [mixed[index][0] + right * 0.35, mixed[index][1] + left * 0.35];
    }
    let fade = |index: usize| ramp(0.0, 1.0, SECONDS as f32 - index as f32 / rate);
    mixed
        .iter()
        .enumerate()
        .map(|(index, pair)| pair.map(|value| (value * fade(index) * 30_000.0) as i16))
        .collect()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let path = std::env::args_os().nth(1).ok_or("usage: make_aurora OUT.tav")?;
    let mut info =
        Info::new("aurora").with_pictures(WIDTH, HEIGHT, Some((FPS * SECONDS).into()), Rate::new(FPS, 1));
    info.sound = true;
    info.subtitles = true;
    let mut file = File::create(path)?;
    let mut options = EncodeOptions::default();
    options.quality = 3;
    let mut encoder =
        formats::for_extension("tav").ok_or("no TAV")?.create(&mut file, "tav", &info, &options)?;
    for (time, caption) in
        [(4.0, Caption::Show("A computer whose machine code is JavaScript".into())), (7.2, Caption::Hide)]
    {
        encoder.write(Event::Subtitle(Subtitle::new(time, 0, caption)))?;
    }
    encoder.write(Event::Sound(music()))?;
    for time in (0..FPS * SECONDS).map(|number| number as f32 / FPS as f32) {
        encoder.write(Event::Picture { time: time.into(), picture: frame(time)? })?;
    }
    Ok(encoder.finish()?)
}
