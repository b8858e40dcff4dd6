//! The kernels of TAV and TAD, and whole films through them. `speed.py` compares the decoders with ffmpeg.

use std::hint::black_box;
use std::io::Cursor;

use criterion::{Criterion, Throughput};
use tsvm::formats::internals::tav::{EzbcWriter, Kernels, Noise, decode_ezbc};
use tsvm::formats::{self, DecodeOptions, EncodeOptions, Event, Info, Picture, Pixels, Rate, Source};

const WIDTH: usize = 560;
const HEIGHT: usize = 448;
const FRAMES: usize = 24;

fn hash(index: usize) -> u32 {
    let mixed = (index as u32).wrapping_mul(0x9E37_79B9);
    (mixed ^ mixed >> 15).wrapping_mul(0x85EB_CA6B) >> 8
}

fn kernels(criterion: &mut Criterion) {
    let row = |seed: usize| (0..WIDTH).map(|x| (hash(seed + x) % 256) as f32).collect::<Vec<_>>();
    let a = row(0);
    let b = row(1);
    let mut target = row(2);
    let mut rgb = vec![0; 3 * WIDTH];
    let mut group = criterion.benchmark_group("row");
    group.throughput(Throughput::Elements(WIDTH as u64));
    for kernels in Kernels::available() {
        let mut time = |name: &str, work: &mut dyn FnMut()| {
            group.bench_function(format!("{name}/{}", kernels.name), |bencher| bencher.iter(&mut *work));
        };
        time("lift", &mut || (kernels.lift)(&mut target, &a, &b, 1e-9));
        time("interleave", &mut || (kernels.interleave)(&mut target, &a, &b, [0.8, 1.2]));
        time("grain", &mut || (kernels.grain)(&mut target, 0, &[Noise::new(7, 1e-9); 3]));
        time("colour", &mut || (kernels.ycocg_to_rgb)(&mut rgb, [&a, &b, &a]));
    }
}

fn ezbc(criterion: &mut Criterion) {
    // Coefficients thin out and shrink away from the low band, as a real plane's do.
    let coefficient = |index: usize| {
        let distance = ((index % WIDTH).max(index / WIDTH) / 16 + 1) as u32;
        let magnitude = (hash(index + 1) % (600 / distance)) as i16 - (300 / distance) as i16;
        if hash(index).is_multiple_of(distance) { magnitude } else { 0 }
    };
    let plane: Vec<_> = (0..WIDTH * HEIGHT).map(coefficient).collect();
    let mut writer = EzbcWriter::default();
    let mut bits = Vec::new();
    let width = WIDTH as u16;
    let height = HEIGHT as u16;
    let top = writer.write(&plane, width, height, &mut bits);
    let mut group = criterion.benchmark_group("ezbc");
    group.throughput(Throughput::Bytes(bits.len() as u64));
    group.bench_function("decode", |bencher| {
        bencher.iter(|| decode_ezbc(&bits, top, width, height, |all| all.count()))
    });
    group.bench_function("encode", |bencher| {
        bencher.iter(|| writer.write(&plane, width, height, &mut Vec::new()))
    });
}

fn encode(extension: &str, events: &[Event]) -> Vec<u8> {
    let info = Info::new("bench").with_pictures(WIDTH as u32, HEIGHT as u32, None, Some(Rate::DEFAULT));
    let format = formats::for_extension(extension).unwrap();
    let mut output = Cursor::new(Vec::new());
    let mut encoder = format.create(&mut output, extension, &info, &EncodeOptions::default()).unwrap();
    events.iter().for_each(|event| encoder.write(event.clone()).unwrap());
    encoder.finish().unwrap();
    output.into_inner()
}

fn files(criterion: &mut Criterion) {
    let picture = |frame: usize| {
        let sample = |at: usize| {
            (hash((at / 3 % WIDTH + frame) / 24 + at / 3 / WIDTH / 24 * 99 + at % 3 * 7777)) as u8
        };
        let pixels = Pixels::Rgb8((0..3 * WIDTH * HEIGHT).map(sample).collect());
        Event::Picture { time: 0.0, picture: Picture::new(WIDTH as u32, HEIGHT as u32, pixels).unwrap() }
    };
    let sound =
        Event::Sound((0..32768).map(|at| [hash(at / 4) as i16 / 4, hash(at / 9) as i16 / 4]).collect());
    let pictures: Vec<_> = (0..FRAMES).map(picture).collect();
    for (extension, events) in [("tav", &pictures[..]), ("tavdt", &pictures), ("tad", &[sound])] {
        let source = Source::memory("film", encode(extension, events));
        let mut group = criterion.benchmark_group(extension);
        group.sample_size(10).throughput(Throughput::Elements(events.len() as u64));
        group.bench_function("encode", |bencher| bencher.iter(|| encode(extension, events)));
        group.bench_function("decode", |bencher| {
            bencher.iter(|| {
                let mut decoder = formats::open(&source, &DecodeOptions::default()).unwrap();
                while black_box(decoder.read().unwrap()).is_some() {}
            });
        });
    }
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    kernels(&mut criterion);
    ezbc(&mut criterion);
    files(&mut criterion);
    criterion.final_summary();
}
