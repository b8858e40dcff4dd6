//! Embeds the machine as a front end would: input in, a picture and sound out, a frame at a time.

use std::sync::mpsc;
use std::time::Duration;

use tsvm::{Config, Emulator, Input, Key, MouseButton};

const FRAME: Duration = Duration::from_nanos(1_000_000_000 / 60);

/// Paints where the mouse is pressed, and plays the built-in song once Space has been held.
const GUEST: &str = r#"
    const SPACE = 62, MOUSE_X = -33, MOUSE_Y = -35, BUTTONS = -37, RED = 200;
    for (let isPlaying = false; ; sys.sleep(10)) {
        if (con.poll_keys().includes(SPACE) && !isPlaying) {
            audio.loadSong(0, "song", firmware.require("shell/files").read({ port: 0, path: "song.taud" }));
            audio.setMasterVolume(0, 255);
            audio.play(0);
            isPlaying = true;
        }
        if (sys.peek(BUTTONS) & 1) graphics.plotPixel(sys.peek(MOUSE_X), sys.peek(MOUSE_Y), RED);
    }"#;

fn main() -> Result<(), tsvm::Error> {
    let emulator = Emulator::start(Config::default().program("guest.js", GUEST))?;
    let (speaker, heard) = mpsc::channel();
    emulator.on_sound(move |block| _ = speaker.send(block.to_vec()));

    let space = Key::named("space").expect("the keyboard has one");
    for frame in 0..60 {
        match frame {
            10 => emulator.input(Input::key_down(space))?,
            20 => emulator.input(Input::KeyUp(space))?,
            30 => emulator.input(Input::MouseMove { x: 100, y: 50 })?,
            31 => emulator.input(Input::MouseDown(MouseButton::Left))?,
            _ => {}
        }
        emulator.run_for(FRAME)?;
    }

    let picture = emulator.screenshot();
    let painted = 3 * (50 * picture.width() as usize + 100);
    println!("The pixel under the mouse is {:?}.", &picture.to_rgb8()[painted..][..3]);
    let peak = heard.try_iter().flatten().map(|[left, _]| left.unsigned_abs()).max();
    println!("The sound peaks at {}.", peak.unwrap_or(0));
    Ok(())
}
