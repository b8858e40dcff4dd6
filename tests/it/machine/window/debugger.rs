//! The debugger's panels, and recording in a window.

use super::*;

const SOURCE_TAB_X: u32 = 549;
/// The gutter of the Source panel's first line, and the height of a line.
const GUTTER: (u32, u32) = (PANEL_LEFT + 18, 122);
const LINE_HEIGHT: u32 = 17;

#[test]
#[ignore = "needs Xvfb"]
fn a_click_sets_a_breakpoint_and_the_keys_step() {
    let mut window = Window::program(
        "println('ready');\nfor (let n = 0; ; n++) {\n    sys.sleep(50);\n    sys.poke(9, n);\n}",
        &[],
    );
    window.open_monitor();
    window.click(PANEL_LEFT + SOURCE_TAB_X, UPPER_TABS_Y);
    window.click(GUTTER.0, GUTTER.1 + 2 * LINE_HEIGHT);
    window.wait_for_reply("break", "break program.js:3");
    window.wait_for_reply("list", ">    3");
    window.xdotool(&["mousemove", &(GUTTER.0 + 400).to_string(), &GUTTER.1.to_string(), "click", "1"]);
    eventually("F10 to step", || {
        window.xdotool(&["key", "F10"]);
        std::thread::sleep(Duration::from_millis(500));
        window.ask("list").contains(">    4").then_some(())
    });
}

mod guests {
    use super::*;
    use crate::machine::guests::setups;
    use crate::support::Run;

    #[test]
    #[ignore = "needs TSVM_GUESTS and Xvfb"]
    fn a_minute_of_doom_replays_on_quickjs() {
        a_minute_of_doom_replays("quickjs");
    }

    #[test]
    #[ignore = "needs TSVM_GUESTS, Xvfb and JavaScriptCore"]
    fn a_minute_of_doom_replays_on_jsc() {
        a_minute_of_doom_replays("jsc");
    }

    fn a_minute_of_doom_replays(engine: &str) {
        const KEYS: [&str; 6] = ["Up", "Left", "Control_L", "Up", "Right", "space"];
        let disk = setups::doom();
        let mut window = Window::open(|command, _, _| {
            command.arg(disk.path("disk")).args([
                "--engine",
                engine,
                "--record",
                "run.replay",
                "--record-audio",
                "sound.wav",
            ]);
        });
        window.ask("wait-text Quit\nwait 1\nkey q\nkey q\nwait 1\ntype \"cd app\\n\"\nwait 1");
        window.ask("type \"wadplayer freedoom1.wad play 1 1\\n\"\nwait 3");
        let start = Instant::now();
        for key in KEYS.iter().cycle().take_while(|_| start.elapsed() < Duration::from_secs(60)) {
            window.xdotool(&["keydown", key, "sleep", "0.4", "keyup", key]);
        }
        window.ask("pause\nscreenshot end.png");
        let recorded = window.quit();
        drop(disk);
        let replay =
            Run::new().arg(recorded.path().join("run.replay")).args(&["--record-audio", "sound.wav"]);
        let replayed = replay.commands(&["wait-halt", "screenshot end.png"]).succeeds();
        for name in ["end.png", "sound.wav"] {
            assert!(
                std::fs::read(replayed.path(name)).unwrap()
                    == std::fs::read(recorded.path().join(name)).unwrap(),
                "{name}"
            );
        }
        assert!(replayed.picture("end.png").pixels().collect::<std::collections::HashSet<_>>().len() > 50);
    }
}
