//! A real window under Xvfb, worked with real key and mouse events.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::PermissionsExt;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use crate::support::{TIMEOUT_SECONDS, tsvm};

/// Only turns a hang into a failure.
const PATIENCE: Duration = Duration::from_secs(120);
const SHELL_BACKDROP: [u8; 3] = [16, 24, 40];
const PANEL_BACKDROP: [u8; 3] = [27; 3];
/// The width of the monitor's panel, and the height of each bar.
const PANEL: u32 = 600;
const BAR: u32 = 24;
const NOTICE_BACKDROP: [u8; 3] = [72, 44, 20];
/// Where a notice is in a window of the first size.
const NOTICE: (u32, u32) = (2, 512 - BAR - 6);
const OPEN_FILE_Y: u32 = 62;
/// Places in the panel.
const TABS_X: [u32; 11] = [35, 100, 155, 210, 255, 300, 350, 390, 430, 480, 535];
const TABS_Y: u32 = 62;
const MODE_VALUE: (u32, u32) = (285, 424);

/// Is killed when dropped.
struct Process(Child);

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

/// The emulator in a window at the top left of a display of its own, with its monitor on a pipe.
pub struct Window {
    app: Process,
    replies: BufReader<ChildStdout>,
    id: String,
    display: String,
    _server: Process,
    folder: TempDir,
}

#[track_caller]
fn eventually<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + PATIENCE;
    loop {
        match attempt() {
            Some(found) => return found,
            None => assert!(Instant::now() < deadline, "gave up waiting for {what}"),
        }
        std::thread::sleep(Duration::from_millis(100));
    }
}

impl Window {
    pub fn open(prepare: impl FnOnce(&mut Command, &std::path::Path, &str)) -> Self {
        let folder = TempDir::new().unwrap();
        let mut server = Command::new("Xvfb");
        server
            .args([
                "-displayfd",
                "1",
                "-noreset",
                "-nolisten",
                "tcp",
                "-screen",
                "0",
                "1280x1024x24",
                "-fbdir",
            ])
            .arg(folder.path());
        let mut server = Process(server.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap());
        let display =
            format!(":{}", BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap());

        let mut command = tsvm();
        command
            .current_dir(folder.path())
            .env("DISPLAY", &display)
            .env_remove("WAYLAND_DISPLAY")
            .env("XDG_CONFIG_HOME", folder.path());
        command.env("XDG_RUNTIME_DIR", folder.path());
        command.env("DBUS_SESSION_BUS_ADDRESS", format!("unix:path={}/no-bus", folder.path().display()));
        // No message about sound may take up room in the window.
        command.env("TSVM_LOG", "tsvm=error,tsvm::desktop::settings=warn");
        prepare(&mut command, folder.path(), &display);
        command.args(["--timeout", TIMEOUT_SECONDS]);
        let mut app =
            Process(command.arg("--monitor").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap());
        let replies = BufReader::new(app.0.stdout.take().unwrap());
        let mut window = Self { app, replies, id: String::new(), display, _server: server, folder };
        window.ask("");
        window.id = eventually("the window", || {
            window.xdotool(&["search", "--onlyvisible", "--class", "tsvm"]).lines().next().map(String::from)
        });
        window.focus();
        window
    }

    fn shell() -> Self {
        let mut window = Self::open(|_, _, _| {});
        window.wait_for("A:/>");
        window
    }

    fn focus(&self) {
        self.xdotool(&["windowfocus", "--sync", &self.id]);
    }

    pub fn xdotool(&self, arguments: &[&str]) -> String {
        let output = Command::new("xdotool").env("DISPLAY", &self.display).args(arguments).output().unwrap();
        String::from_utf8(output.stdout).unwrap()
    }

    pub fn type_line(&self, line: &str) {
        self.xdotool(&["type", "--delay", "80", line]);
        self.xdotool(&["key", "Return"]);
    }

    /// Runs a monitor command, and returns what it printed.
    pub fn ask(&mut self, command: &str) -> String {
        const END: &str = "Leave the emulator.\n";
        writeln!(self.app.0.stdin.as_ref().unwrap(), "{command}\nhelp quit").unwrap();
        let mut reply = String::new();
        while !reply.ends_with(END) {
            assert!(self.replies.read_line(&mut reply).unwrap() > 0, "the emulator has gone: {reply}");
        }
        reply
    }

    #[track_caller]
    pub fn wait_for_reply(&mut self, command: &str, expected: &str) {
        eventually(&format!("{expected:?} from {command}"), || {
            self.ask(command).contains(expected).then_some(())
        });
    }

    #[track_caller]
    pub fn wait_for(&mut self, text: &str) {
        self.wait_for_reply("text", text);
    }

    /// From the X server's own frame buffer, which it keeps in XWD format.
    fn pixels(&self) -> image::RgbImage {
        let dump = std::fs::read(self.folder.path().join("Xvfb_screen0")).unwrap();
        let field = |index: usize| u32::from_be_bytes(dump[4 * index..][..4].try_into().unwrap());
        let header = field(0);
        let width = field(4);
        let height = field(5);
        let row_bytes = field(12);
        let colours = field(19);
        image::RgbImage::from_fn(width, height, |x, y| {
            let pixel = &dump[(header + 12 * colours + y * row_bytes + 4 * x) as usize..];
            [pixel[2], pixel[1], pixel[0]].into()
        })
    }

    #[track_caller]
    fn wait_for_pixel(&self, place: (u32, u32), wanted: impl Fn([u8; 3]) -> bool) {
        eventually(&format!("the pixel at {place:?}"), || wanted(self.pixels()[place].0).then_some(()));
    }

    fn resize(&self, width: u32, height: u32) {
        self.xdotool(&["windowsize", "--sync", &self.id, &width.to_string(), &height.to_string()]);
        self.wait_for_pixel((width - 1, height - BAR - 2), |colour| colour == SHELL_BACKDROP);
    }

    /// Waits until the window has answered the click in some way.
    fn click(&self, x: u32, y: u32) {
        let around =
            || image::imageops::crop_imm(&self.pixels(), x.saturating_sub(30), y - 8, 60, 16).to_image();
        let before = around();
        self.xdotool(&["mousemove", &x.to_string(), &y.to_string(), "click", "1"]);
        eventually("the click to show", || (around() != before).then_some(()));
        std::thread::sleep(Duration::from_millis(500));
    }

    /// Chooses the File menu's item for opening a file.
    fn ask_to_open(&self) {
        self.click(20, 12);
        self.click(60, OPEN_FILE_Y);
    }

    /// In a window of 1200 by 700.
    fn with_monitor() -> Self {
        let window = Self::shell();
        window.resize(1200, 700);
        window.xdotool(&["key", "F12"]);
        window.wait_for_pixel((1195, 400), |colour| colour != SHELL_BACKDROP);
        std::thread::sleep(Duration::from_millis(500));
        window
    }

    /// Opens the monitor, turns to each of its panels, and closes it.
    pub fn visit_every_panel(&self) {
        self.xdotool(&["windowsize", "--sync", &self.id, "1200", "700", "key", "F12"]);
        self.wait_for_pixel((1195, 400), |colour| colour == PANEL_BACKDROP);
        let body = || image::imageops::crop_imm(&self.pixels(), 1200 - PANEL, 80, PANEL, 560).to_image();
        for tab in TABS_X.into_iter().rev() {
            let before = body();
            self.click(1200 - PANEL + tab, TABS_Y);
            eventually(&format!("the panel at {tab}"), || (body() != before).then_some(()));
        }
        self.xdotool(&["key", "F12"]);
        self.wait_for_pixel((1195, 400), |colour| colour != PANEL_BACKDROP);
    }

    /// With the window's own shortcut.
    pub fn resume(&mut self) {
        const TIME: &str = "eval sys.nanoTime()";
        let paused_at = self.ask(TIME);
        self.xdotool(&["key", "ctrl+F12"]);
        eventually("the machine to run", || (self.ask(TIME) != paused_at).then_some(()));
    }

    /// Ends the emulator, and gives the folder in which it ran.
    pub fn quit(mut self) -> TempDir {
        writeln!(self.app.0.stdin.as_ref().unwrap(), "quit").unwrap();
        assert!(self.app.0.wait().unwrap().success());
        self.folder
    }
}

#[test]
#[ignore = "needs Xvfb"]
fn the_shell_takes_keys_and_is_drawn_as_a_screenshot_is() {
    let mut window = Window::shell();
    window.xdotool(&["type", "--delay", "80", "hello\n"]);
    window.wait_for("Hello, world!");
    window.type_line("palette");
    window.wait_for("That is the palette");
    window.type_line("sys.pokeBytes(-1025, [72, 105], 2); con.curs_set(0); for (;;) if (con.poll_keys()[0] === 131) println('F' + 1)");
    window.wait_for_reply("regs graphics", "cursor=0");
    window.ask("screenshot s.png");
    let expected = image::open(window.folder.path().join("s.png")).unwrap().into_rgb8();
    eventually("the picture", || {
        (image::imageops::crop_imm(&window.pixels(), 8, 8 + BAR, 560, 448).to_image() == expected)
            .then_some(())
    });
    eventually("the title", || {
        (window.xdotool(&["getwindowname", &window.id]) == "Hi - tsvm\n").then_some(())
    });
    window.xdotool(&["key", "F1"]);
    window.wait_for("F1\n");
}

#[test]
#[ignore = "needs Xvfb"]
fn resizing_scales_the_picture_and_the_mouse() {
    let mut window = Window::shell();
    window.type_line("graphics.plotRect(100, 200, 1, 1, 200); for (;;) { con.poll_keys(); sys.sleep(9) }");
    window.resize(1120 + 40, 896 + 2 * BAR);
    let red = [255, 0, 0];
    window.wait_for_pixel((20 + 200, BAR + 400), |colour| colour == red);
    let pixels = window.pixels();
    assert_eq!(pixels.pixels().filter(|pixel| pixel.0 == red).count(), 4);
    window.xdotool(&["mousemove", "221", &(BAR + 401).to_string(), "mousedown", "3"]);
    window.wait_for_reply("peek io.mouse_x 5", "64 00 C8 00 02");
}

#[test]
#[ignore = "needs Xvfb"]
fn the_monitor_runs_a_command_and_gives_the_keyboard_back() {
    let mut window = Window::with_monitor();
    // Faster than the window draws.
    window.xdotool(&["type", "--delay", "2", "poke graphics.scroll_y\t77\n"]);
    window.wait_for_reply("peek graphics.scroll_y", "4D 00");
    assert!(!window.ask("text").contains("poke"), "the guest must not get the console's keys");
    window.xdotool(&["key", "F12"]);
    window.wait_for_pixel((1195, 400), |colour| colour == SHELL_BACKDROP);
    std::thread::sleep(Duration::from_millis(500));
    window.type_line("6 * 7");
    window.wait_for("42");
}

#[test]
#[ignore = "needs Xvfb"]
fn a_register_is_edited_with_the_mouse() {
    let mut window = Window::with_monitor();
    let left = 1200 - PANEL;
    window.click(left + TABS_X[1], TABS_Y);
    window.click(left + MODE_VALUE.0, MODE_VALUE.1);
    window.type_line("0x4");
    window.wait_for_reply("peek graphics.mode", ": 04");
}

#[test]
#[ignore = "needs Xvfb"]
fn the_clipboard_is_pasted_as_typing() {
    let mut window = Window::shell();
    let mut clipboard = Command::new("xclip");
    clipboard
        .env("DISPLAY", &window.display)
        .args(["-quiet", "-selection", "clipboard"])
        .stdin(Stdio::piped())
        .stderr(Stdio::null());
    let mut clipboard = Process(clipboard.spawn().unwrap());
    clipboard.0.stdin.take().unwrap().write_all(b"let text = 'Pasted'\r\ntext + 123 * 2\n").unwrap();
    let holds_text = || {
        Command::new("xclip").env("DISPLAY", &window.display).args(["-o", "-selection", "clipboard"]).output()
    };
    eventually("the clipboard", || holds_text().unwrap().status.success().then_some(()));
    window.xdotool(&["key", "shift+F12"]);
    window.wait_for("Pasted246");
}

#[test]
#[ignore = "needs Xvfb"]
fn a_german_layout_cooks_text_and_leaves_raw_keys_in_place() {
    let program = "sys.poke(-39, 1); println('ready');
        for (let last; ; sys.sleep(5)) {
            while (sys.peek(-50)) print(`${sys.peek(-38)} `);
            if (con.poll_keys()[0]) sys.poke(0, sys.peek(-41));
            sys.poke(1, sys.peek(-41));
        }";
    let mut window = Window::open(|command, folder, display| {
        // The layout is that of the keyboard which was last used, so xdotool's must exist first.
        Command::new("xdotool").env("DISPLAY", display).args(["key", "shift"]).status().unwrap();
        assert!(Command::new("setxkbmap").args(["-display", display, "de"]).status().unwrap().success());
        std::fs::write(folder.join("keys.js"), program).unwrap();
        command.arg("keys.js").env("LC_ALL", "C.UTF-8");
    });
    window.wait_for("ready");
    // X11's codes of the keys that are Y, right Alt with Q, the quote, and equals then E, on a US keyboard.
    window.xdotool(&["key", "--delay", "150", "29"]);
    window.wait_for_reply("peek 0 1", ": 35");
    window.xdotool(&["key", "--delay", "150", "108+24", "48", "21", "26"]);
    window.wait_for(
        &"z@äé".chars().map(|character| u32::from(character).to_string()).collect::<Vec<_>>().join(" "),
    );

    window.xdotool(&["keydown", "38"]);
    window.wait_for_reply("peek 1 1", ": 1D");
    let root = window.xdotool(&["search", "--maxdepth", "0", "--name", ""]);
    window.xdotool(&["windowfocus", root.trim()]);
    window.wait_for_reply("peek 1 1", ": 00");
}

#[test]
#[ignore = "needs Xvfb"]
fn damaged_settings_are_reported_in_the_window_and_kept() {
    let window = Window::open(|command, folder, _| {
        std::fs::create_dir(folder.join("tsvm")).unwrap();
        std::fs::write(folder.join("tsvm/settings.toml"), "volume = loud").unwrap();
        command.stderr(Stdio::null());
    });
    window.wait_for_pixel(NOTICE, |colour| colour == NOTICE_BACKDROP);
    assert_eq!(
        std::fs::read(window.folder.path().join("tsvm/settings.damaged-1.toml")).unwrap(),
        b"volume = loud"
    );
}

#[test]
#[ignore = "needs Xvfb"]
fn the_file_menu_opens_a_program_and_keeps_the_machine_if_a_file_is_bad() {
    let mut window = Window::open(|command, folder, _| {
        // Stands in for the dialog, and answers with whatever is in `chosen`.
        let zenity = folder.join("zenity");
        std::fs::write(&zenity, "#!/bin/sh\nread name <chosen; echo \"$name\"\n").unwrap();
        std::fs::set_permissions(zenity, std::fs::Permissions::from_mode(0o755)).unwrap();
        std::fs::write(folder.join("bad.tav"), "no film").unwrap();
        std::fs::write(folder.join("red.js"), "graphics.setBackground(255, 0, 0)").unwrap();
        command.env("PATH", folder).stderr(Stdio::null());
    });
    window.wait_for("A:/>");
    let chosen = window.folder.path().join("chosen");
    std::fs::write(&chosen, "bad.tav\n").unwrap();
    window.ask_to_open();
    window.wait_for_pixel(NOTICE, |colour| colour == NOTICE_BACKDROP);
    window.type_line("6 * 7");
    window.wait_for("42");

    std::fs::write(&chosen, "red.js\n").unwrap();
    window.ask_to_open();
    window.wait_for_pixel((400, 300), |colour| colour == [255, 0, 0]);
}

#[test]
#[ignore = "needs Xvfb"]
fn at_a_fractional_display_scale_pixels_are_even() {
    let mut window = Window::open(|command, folder, _| {
        let stripes = "for (let x = 0; x < 560; x++) graphics.plotRect(x, 0, 1, 448, x % 2 ? 239 : 240); println('ready')";
        std::fs::write(folder.join("stripes.js"), stripes).unwrap();
        command.arg("stripes.js").env("WINIT_X11_SCALE_FACTOR", "1.5");
    });
    window.wait_for("ready");
    window.xdotool(&["windowsize", "--sync", &window.id, "840", "800"]);
    // Each pixel is one and a half of the display's, so the stripes repeat after three.
    eventually("even stripes", || {
        let pixels = window.pixels();
        let row: Vec<_> = (0..840).map(|x| pixels[(x, 400)][1]).collect();
        let repeats = row.iter().zip(&row[3..]).all(|(level, next)| level.abs_diff(*next) <= 2);
        (repeats && row[0] < 10 && row[839] > 200).then_some(())
    });
}

#[test]
#[ignore = "needs Xvfb"]
fn without_a_graphics_driver_the_message_says_what_to_do() {
    let window = Window::shell();
    let mut command = tsvm();
    command
        .env("DISPLAY", &window.display)
        .env_remove("WAYLAND_DISPLAY")
        .env("XDG_CONFIG_HOME", window.folder.path());
    let output = command.env("WGPU_BACKEND", "metal").output().unwrap();
    assert!(
        output.status.code() == Some(1)
            && String::from_utf8_lossy(&output.stderr).contains("mesa-vulkan-drivers")
    );
}
