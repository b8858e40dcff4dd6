//! The monitor's panels, and the window's size.

use super::*;

/// In the panel.
const MODE_VALUE: (u32, u32) = (285, 400);
const SELECTED_TAB: [u8; 3] = [0, 92, 128];

fn with_monitor() -> Window {
    let window = Window::shell();
    window.open_monitor();
    window
}

/// Another start, with the settings that `window` leaves.
fn reopened(window: Window) -> (Window, TempDir) {
    let folder = window.quit();
    (Window::open(|command, _, _| _ = command.env("XDG_CONFIG_HOME", folder.path())), folder)
}

#[test]
#[ignore = "needs Xvfb"]
fn the_monitor_runs_a_command_and_gives_the_keyboard_back() {
    let mut window = with_monitor();
    // Faster than the window draws.
    window.xdotool(&["type", "--delay", "2", "poke graphics.scroll_y\t77\n"]);
    window.wait_for_reply("peek graphics.scroll_y", "4D 00");
    assert!(!window.ask("text").contains("poke"), "the guest must not get the console's keys");
    window.close_monitor();
    eventually("the guest to have the keyboard", || {
        window.type_line("6 * 7");
        window.ask("text").contains("\n42\n").then_some(())
    });
}

#[test]
#[ignore = "needs Xvfb"]
fn a_register_is_edited_with_the_mouse() {
    let mut window = with_monitor();
    window.click(PANEL_LEFT + MODE_VALUE.0, MODE_VALUE.1);
    window.type_line("0x4");
    window.wait_for_reply("peek graphics.mode", ": 04");
}

#[test]
#[ignore = "needs Xvfb"]
fn the_picture_keeps_its_own_size_beside_the_monitor() {
    const MAGENTA: [u8; 3] = [255, 0, 255];
    for (screen, scale) in [("1366x768", "1"), ("1920x1080", "1.5")] {
        let window = Window::open_on(screen, |command, folder, _| {
            let fill = "graphics.setPalette(1, 15, 0, 15, 15); graphics.clearPixels(1)";
            std::fs::write(folder.join("fill.js"), fill).unwrap();
            command.arg("fill.js").env("WINIT_X11_SCALE_FACTOR", scale);
        });
        window.wait_for_pixel((300, 300), |colour| colour == MAGENTA);
        window.xdotool(&["key", "F12"]);
        eventually("both the picture and the panels", || {
            let pixels = window.pixels();
            let count = |colour| (0..pixels.width()).filter(|x| pixels[(*x, 300)].0 == colour).count();
            (count(MAGENTA) >= 560 && count(PANEL_BACKDROP) >= 100).then_some(())
        });
    }
}

#[test]
#[ignore = "needs Xvfb"]
fn the_size_and_place_are_remembered() {
    let window = Window::shell();
    // Without a window manager, a move is only noticed with the next change of size.
    window.xdotool(&["windowmove", "--sync", &window.id, "30", "20", "windowsize", &window.id, "900", "640"]);
    window.wait_for_pixel((30 + 899, 20 + 600), |colour| colour == SHELL_BACKDROP);
    let (window, _settings) = reopened(window);
    let geometry = window.xdotool(&["getwindowgeometry", &window.id]);
    assert!(geometry.contains("900x640") && geometry.contains("30,20"), "{geometry}");
}

#[test]
#[ignore = "needs Xvfb"]
fn a_dragged_tab_docks_and_is_there_at_the_next_start() {
    let window = with_monitor();
    let (memory_tab, lower_right) = (PANEL_LEFT + UPPER_TABS_X[1], (WIDE.0 - 40, 560));
    let shows_a_tab_there = |window: &Window| {
        eventually("a tab in the lower right", || {
            let pixels = window.pixels();
            (PANEL_LEFT + PANEL / 2..WIDE.0)
                .any(|x| pixels[(x, LOWER_TABS_Y)].0 == SELECTED_TAB)
                .then_some(())
        });
    };
    let tab_edge = (memory_tab, UPPER_TABS_Y - 8);
    window.xdotool(&["mousemove", &memory_tab.to_string(), &UPPER_TABS_Y.to_string()]);
    window.wait_for_pixel(tab_edge, |colour| colour != PANEL_BACKDROP);
    let hovered = window.pixels()[tab_edge].0;
    window.xdotool(&["mousedown", "1"]);
    window.wait_for_pixel(tab_edge, |colour| colour != hovered);
    window.xdotool(&["mousemove", &lower_right.0.to_string(), &lower_right.1.to_string()]);
    window.wait_for_pixel((lower_right.0 - 20, lower_right.1), |[red, _, blue]| blue > red);
    window.xdotool(&["mouseup", "1"]);
    shows_a_tab_there(&window);
    let (window, _settings) = reopened(window);
    window.open_monitor();
    shows_a_tab_there(&window);
}
