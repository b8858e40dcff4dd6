//! A real window under Xvfb, worked with real key and mouse events.

mod debugger;
mod files;
mod keyboard;
mod layout;
mod picture;

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};
use std::time::{Duration, Instant};

use tempfile::TempDir;

use crate::support::{TIMEOUT_SECONDS, tsvm};

/// Only turns a hang into a failure.
const PATIENCE: Duration = Duration::from_secs(120);
const SHELL_BACKDROP: [u8; 3] = [16, 24, 40];
const PANEL_BACKDROP: [u8; 3] = [27; 3];
/// The width of the monitor's panel, and the height of each bar.
const PANEL: u32 = 640;
const BAR: u32 = 24;
const NOTICE_BACKDROP: [u8; 3] = [72, 44, 20];
/// Where a notice is in a window of the first size.
const NOTICE: (u32, u32) = (2, 512 - BAR - 6);
/// A window as wide as the display, so that the monitor cannot widen it.
const WIDE: (u32, u32) = (1280, 700);
const PANEL_LEFT: u32 = WIDE.0 - PANEL;
const IN_PANEL_MARGIN: (u32, u32) = (WIDE.0 - 3, 400);
/// Places in the panel. The first tab of each group is the one on show at first.
const UPPER_TABS_X: [u32; 9] = [42, 110, 173, 229, 283, 339, 388, 434, 489];
const UPPER_TABS_Y: u32 = 74;
const LOWER_TABS_X: [u32; 2] = [38, 104];
const LOWER_TABS_Y: u32 = 445;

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
    /// `prepare` gets the emulator's command, its folder and the display's name.
    pub fn open(prepare: impl FnOnce(&mut Command, &Path, &str)) -> Self {
        Self::open_on("1280x1024", prepare)
    }

    fn open_on(screen: &str, prepare: impl FnOnce(&mut Command, &Path, &str)) -> Self {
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
                &format!("{screen}x24"),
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

    /// Returns once the program has printed `ready`.
    fn program(source: &str, arguments: &[&str]) -> Self {
        let mut window = Self::open(|command, folder, _| {
            std::fs::write(folder.join("program.js"), source).unwrap();
            command.arg("program.js").args(arguments);
        });
        window.wait_for("ready");
        window
    }

    fn path(&self, name: &str) -> std::path::PathBuf {
        self.folder.path().join(name)
    }

    fn focus(&self) {
        self.xdotool(&["windowfocus", "--sync", &self.id]);
    }

    pub fn xdotool(&self, arguments: &[&str]) -> String {
        let output = Command::new("xdotool").env("DISPLAY", &self.display).args(arguments).output().unwrap();
        String::from_utf8(output.stdout).unwrap()
    }

    pub fn type_line(&self, line: &str) {
        self.xdotool(&["type", line]);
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

    /// Makes the window [`WIDE`] first.
    fn open_monitor(&self) {
        self.xdotool(&["windowsize", "--sync", &self.id, &WIDE.0.to_string(), &WIDE.1.to_string()]);
        self.xdotool(&["key", "F12"]);
        self.wait_for_pixel(IN_PANEL_MARGIN, |colour| colour == PANEL_BACKDROP);
    }

    fn close_monitor(&self) {
        self.xdotool(&["key", "F12"]);
        self.wait_for_pixel(IN_PANEL_MARGIN, |colour| colour != PANEL_BACKDROP);
    }

    /// Opens the monitor, turns to each of its panels, and closes it.
    pub fn visit_every_panel(&self) {
        self.open_monitor();
        for (tabs, y) in [(&UPPER_TABS_X[..], UPPER_TABS_Y), (&LOWER_TABS_X[..], LOWER_TABS_Y)] {
            let body =
                || image::imageops::crop_imm(&self.pixels(), PANEL_LEFT, y + 14, PANEL, 200).to_image();
            for tab in tabs.iter().rev() {
                let before = body();
                self.click(PANEL_LEFT + tab, y);
                eventually(&format!("the panel at {tab}"), || (body() != before).then_some(()));
            }
        }
        self.close_monitor();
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
