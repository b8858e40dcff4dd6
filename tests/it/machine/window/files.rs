//! The File menu, resets, and the user's own configuration files.

use std::os::unix::fs::PermissionsExt;

use super::*;

/// Items of the File menu.
const OPEN_FILE_Y: u32 = 63;
const CONVERT_Y: u32 = 145;

/// The shell, with a stand-in for the host's file dialogs.
fn with_dialogs() -> Window {
    let mut window = Window::open(|command, folder, _| {
        let zenity = folder.join("zenity");
        let script = "#!/bin/sh\ncase $* in *--save*) read name <saved;; *) read name <chosen;; esac; echo \"$name\"\n";
        std::fs::write(&zenity, script).unwrap();
        std::fs::set_permissions(zenity, std::fs::Permissions::from_mode(0o755)).unwrap();
        command.env("PATH", folder).stderr(Stdio::null());
    });
    window.wait_for("A:/>");
    window.wait_for_pixel((400, 300), |colour| colour == SHELL_BACKDROP);
    window
}

/// Chooses an item of the File menu, and `name` in its dialog.
fn choose(window: &Window, item_y: u32, name: &str) {
    std::fs::write(window.path("chosen"), format!("{name}\n")).unwrap();
    window.click(20, 12);
    window.wait_for_pixel((200, CONVERT_Y), |colour| colour == PANEL_BACKDROP);
    window.click(60, item_y);
}

#[test]
#[ignore = "needs Xvfb"]
fn the_file_menu_opens_a_program_and_keeps_the_machine_if_a_file_is_bad() {
    let mut window = with_dialogs();
    std::fs::write(window.path("bad.tav"), "no film").unwrap();
    choose(&window, OPEN_FILE_Y, "bad.tav");
    window.wait_for_pixel(NOTICE, |colour| colour == NOTICE_BACKDROP);
    window.type_line("6 * 7");
    window.wait_for("42");

    std::fs::write(window.path("red.js"), "graphics.setBackground(255, 0, 0)").unwrap();
    choose(&window, OPEN_FILE_Y, "red.js");
    window.wait_for_pixel((400, 300), |colour| colour == [255, 0, 0]);
    window.quit();
}

#[test]
#[ignore = "needs Xvfb"]
fn the_file_menu_converts_a_picture_to_fit_and_offers_to_show_it() {
    const QUESTION_BACKDROP: [u8; 3] = [24, 56, 88];
    let window = with_dialogs();
    image::RgbImage::from_pixel(1120, 400, [0, 255, 0].into()).save(window.path("wide.png")).unwrap();
    std::fs::write(window.path("saved"), "fitted\n").unwrap();
    choose(&window, CONVERT_Y, "wide.png");
    window.wait_for_pixel(NOTICE, |colour| colour == QUESTION_BACKDROP);
    let info = tsvm().arg("info").arg(window.path("fitted.ipf")).output().unwrap();
    assert!(String::from_utf8_lossy(&info.stdout).contains("560x200"), "{info:?}");
    window.click(24, NOTICE.1 - 10);
    window.wait_for_pixel((288, 256), |[red, green, _]| green > 200 && red < 60);
}

#[test]
#[ignore = "needs Xvfb"]
fn reset_runs_the_corrected_program_and_clears_its_error() {
    let mut window = Window::program("println('ready'); misspelt()", &[]);
    window.wait_for_pixel(NOTICE, |colour| colour == NOTICE_BACKDROP);
    std::fs::write(window.path("program.js"), "println('corrected')").unwrap();
    window.xdotool(&["key", "F12+r"]);
    window.wait_for("corrected");
    window.wait_for_pixel(NOTICE, |colour| colour != NOTICE_BACKDROP);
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
fn a_malformed_asoundrc_costs_only_the_sound() {
    let mut window = Window::open(|command, folder, _| {
        std::fs::write(folder.join(".asoundrc"), "pcm.!default { type }}} [").unwrap();
        let messages = std::fs::File::create(folder.join("messages")).unwrap();
        command.env("HOME", folder).env("TSVM_LOG", "tsvm=warn").stderr(messages);
    });
    let messages = eventually("the warning", || {
        std::fs::read_to_string(window.path("messages")).ok().filter(|text| text.contains("without sound"))
    });
    assert!(!messages.contains("panicked"), "{messages}");
    window.wait_for("A:/>");
}
