//! Reads any picture or film, prints the brightness of each frame, and saves the frames as a TESR animation.
//!
//!     cargo run --example import -- lights.kle lights.tesr

use std::fs::File;
use std::io::{BufWriter, Write};

use tsvm::formats::{self, DecodeOptions, EncodeOptions, Event, Picture, Pixels, Source, colour};

/// From 0 to 1.
fn brightness(picture: &Picture) -> f64 {
    let total: f64 = match picture.pixels() {
        // klear's values arrive whole.
        Pixels::Grey16(values) => values.iter().map(|&value| f64::from(value) / 65535.0).sum(),
        _ => picture.to_rgb8().as_chunks().0.iter().map(|&rgb| colour::srgb_to_xyz(rgb)[1]).sum(),
    };
    total / f64::from(picture.width() * picture.height())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    let [input, output] = &arguments[..] else { return Err("usage: import IN OUT.tesr".into()) };

    let mut decoder = formats::open(&Source::file(input), &DecodeOptions::default())?;
    let info = decoder.info().clone();
    println!("{}, {}x{}", info.format, info.width, info.height);

    let tesr = formats::for_extension("tesr").ok_or("no such format")?;
    let mut file = BufWriter::new(File::create_new(output)?);
    let mut encoder = tesr.create(&mut file, "tesr", &info, &EncodeOptions::default())?;
    while let Some(event) = decoder.read()? {
        if let Event::Picture { time, picture } = &event {
            println!("{time:7.2} s  {:5.1}%", brightness(picture) * 100.0);
        }
        encoder.write(event)?;
    }
    encoder.finish()?;
    Ok(file.flush()?)
}
