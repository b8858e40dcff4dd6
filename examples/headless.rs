//! Runs a guest without a window: `cargo run --example headless [DISK]`.

use std::time::Duration;

use tsvm::{Config, Emulator};

fn main() -> Result<(), tsvm::Error> {
    let config = match std::env::args_os().nth(1) {
        Some(disk) => Config::default().disk(disk).scratch(true),
        None => Config::default(),
    };
    let emulator = Emulator::start(config.output(|text| eprint!("{text}")))?;
    emulator.type_text("hello\n")?;
    emulator.run_for(Duration::from_secs(3))?;
    println!("{}", emulator.text().trim_end());
    println!("The first pixel is {:?}.", &emulator.screenshot().to_rgb8()[..3]);
    Ok(())
}
