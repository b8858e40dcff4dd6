//! `cargo bench --bench media`: TEV's kernels, whole decodes and encodes, and each importer at two sizes.

use std::hint::black_box;
use std::io::Cursor;
use std::time::Duration;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use tsvm::formats::internals::{TevCoding, TevKernels};
use tsvm::formats::{self, DecodeOptions, EncodeOptions, Event, Info, Picture, Pixels, Rate, Source};

const SCREEN: (u32, u32) = (560, 448);

/// Rings that grow finer outwards and spread from frame to frame, so that every block is coded afresh.
fn rings((width, height): (u32, u32), frame: u32) -> Picture {
    let pixel = |index: u32| {
        let (x, y) = ((index % width) as f32 - 200.0, (index / width) as f32 - 180.0);
        let phase = (x * x + y * y) / 900.0 - frame as f32;
        [0.0, 0.7, 1.9].map(|shift: f32| (128.0 + 100.0 * (phase + shift).sin()) as u8)
    };
    Picture::new(width, height, Pixels::Rgb8((0..width * height).flat_map(pixel).collect())).unwrap()
}

fn encode(extension: &str, pictures: &[Picture], setting: Option<(&str, &str)>) -> Vec<u8> {
    let mut file = Cursor::new(Vec::new());
    let mut options = EncodeOptions::default();
    setting.into_iter().for_each(|(name, value)| options.settings.set(name, value));
    let info = Info::new("bench").with_pictures(
        pictures[0].width(),
        pictures[0].height(),
        None,
        Some(Rate::DEFAULT),
    );
    let mut encoder =
        formats::for_extension(extension).unwrap().create(&mut file, extension, &info, &options).unwrap();
    pictures
        .iter()
        .for_each(|picture| encoder.write(Event::Picture { time: 0.0, picture: picture.clone() }).unwrap());
    encoder.finish().unwrap();
    file.into_inner()
}

fn decode(source: &Source) {
    let mut decoder = formats::open(source, &DecodeOptions::default()).unwrap();
    while let Some(event) = decoder.read().unwrap() {
        black_box(event);
    }
}

fn tev_kernels(criterion: &mut Criterion) {
    const BEFORE_PAYLOAD: usize = 24 + 5;
    let still = encode("tep", &[rings(SCREEN, 0)], None);
    let blocks = zstd::decode_all(&still[BEFORE_PAYLOAD..still.len() - 1]).unwrap();
    let coding = TevCoding {
        width: SCREEN.0 as usize,
        height: SCREEN.1 as usize,
        quality: [54, 54, 27],
        ictcp: false,
    };
    let previous = vec![0; coding.rgb_bytes()];
    let mut current = vec![0; coding.rgb_bytes()];
    for (name, kernels) in [("portable", TevKernels::PORTABLE), ("best", TevKernels::best())] {
        criterion.bench_function(&format!("tev key frame/{name}"), |bencher| {
            bencher.iter(|| coding.decode_with(kernels, &blocks, &previous, &mut current).unwrap());
        });
    }
}

fn films(criterion: &mut Criterion) {
    let pictures: Vec<_> = (0..10).map(|frame| rings(SCREEN, frame)).collect();
    let mut group = criterion.benchmark_group("frames of 560x448");
    group.throughput(Throughput::Elements(pictures.len() as u64));
    for (name, extension, setting) in [
        ("tev", "tev", None),
        ("tev ictcp", "tev", Some(("version", "3"))),
        ("tev interlaced", "tev", Some(("interlace", "true"))),
        ("mov", "mov", None),
    ] {
        let source = Source::memory(name, encode(extension, &pictures, setting));
        group.bench_function(BenchmarkId::new("decode", name), |bencher| bencher.iter(|| decode(&source)));
        group.bench_function(BenchmarkId::new("encode", name), |bencher| {
            bencher.iter(|| encode(extension, &pictures, setting))
        });
    }
}

/// A document that names each of its pictures by a label of its own.
fn yuv_xml(pictures: &[Picture]) -> Source {
    let format = "<picture_format><pixel_format ref='YUVtool::yuv420p'/><picture_size width=32 height=32/></picture_format>";
    let labelled = |n| format!("<picture label=p{n}>{format}<data><raw_file name=raw/></data></picture>\n");
    let (defined, named): (String, String) =
        (0..pictures.len()).map(|n| (labelled(n), format!("<picture ref=p{n}/>"))).unzip();
    let raw = Source::memory("raw", &*pictures[0].to_rgb8());
    let text = format!("{defined}<picture_sequence>{named}</picture_sequence>");
    Source::memory("x.xml", text.into_bytes()).with_siblings(move |_| Ok(raw.clone()))
}

/// Time is linear in the input when the frames a second are the same at both sizes.
fn importers(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("import");
    for count in [300, 3000] {
        let pictures: Vec<_> = (0..count).map(|frame| rings((32, 32), frame)).collect();
        let of = |extension| Source::memory(extension, encode(extension, &pictures, None));
        let cached = encode("kle", &pictures[..].iter().map(|_| rings((4, 4), 0)).collect::<Vec<_>>(), None);
        let mut uncached = cached.clone();
        while let Some(at) = uncached.windows(10).position(|name| name == b"frames.bin") {
            uncached[at] = b'x';
        }
        group.throughput(Throughput::Elements(count.into()));
        for (name, source) in [
            ("spot", of("spot")),
            ("tesr", of("tesr")),
            ("klear cache", Source::memory("x", cached)),
            ("klear pngs", Source::memory("x", uncached)),
            ("yuv-xml", yuv_xml(&pictures)),
        ] {
            group.bench_function(BenchmarkId::new(name, count), |bencher| bencher.iter(|| decode(&source)));
        }
    }
}

fn brief() -> Criterion {
    // One thread, so that the figures are CPU time.
    rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global().ok();
    Criterion::default()
        .sample_size(10)
        .warm_up_time(Duration::from_millis(300))
        .measurement_time(Duration::from_secs(1))
}

criterion_group! { name = benches; config = brief(); targets = tev_kernels, films, importers }
criterion_main!(benches);
