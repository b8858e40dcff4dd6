//! What the window draws, and the mouse on it.

use super::*;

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

#[test]
#[ignore = "needs Xvfb"]
fn s_video_blurs_colour_and_composite_also_colours_fine_stripes() {
    let stripes = "for (let x = 0; x < 280; x += 3) graphics.plotRect(x, 0, 1, 448, 239);
        graphics.plotRect(380, 0, 20, 448, 200); graphics.setBackground(0, 0, 0); println('ready')";
    for (signal, colours_stripes) in [("s-video", false), ("composite", true)] {
        let mut window = Window::open(|command, folder, _| {
            std::fs::create_dir(folder.join("tsvm")).unwrap();
            std::fs::write(folder.join("tsvm/settings.toml"), format!("signal = '{signal}'")).unwrap();
            std::fs::write(folder.join("stripes.js"), stripes).unwrap();
            command.arg("stripes.js");
        });
        window.wait_for("ready");
        window.wait_for_pixel((8 + 401, 300), |[red, green, _]| red > green.saturating_add(10));
        let [red, green, blue] = window.pixels()[(8 + 141, 300)].0;
        assert_eq!(red.abs_diff(green).max(green.abs_diff(blue)) > 20, colours_stripes, "{signal}");
    }
}

#[test]
#[ignore = "needs Xvfb"]
fn the_pointer_rests_in_the_middle_while_away_and_moves_from_there_when_captured() {
    const MIDDLE: &str = "18 01 E0 00";
    let mut window = Window::open(|command, folder, _| {
        std::fs::create_dir(folder.join("tsvm")).unwrap();
        std::fs::write(folder.join("tsvm/settings.toml"), "mouse_springs_back = false").unwrap();
        std::fs::write(folder.join("poll.js"), "for (;;) { con.poll_keys(); sys.sleep(9) }").unwrap();
        command.arg("poll.js");
    });
    window.wait_for_pixel((2, 2), |colour| colour == PANEL_BACKDROP);
    let point_at_the_corner = |window: &mut Window| {
        window.xdotool(&["mousemove", "9", &(BAR + 10).to_string()]);
        window.wait_for_reply("peek io.mouse_x 4", "01 00 02 00");
    };
    point_at_the_corner(&mut window);
    window.xdotool(&["mousemove", "1000", "900"]);
    window.wait_for_reply("peek io.mouse_x 4", MIDDLE);
    point_at_the_corner(&mut window);
    window.xdotool(&["key", "F12+m"]);
    window.wait_for_reply("peek io.mouse_x 4", MIDDLE);
    window.xdotool(&["mousemove_relative", "--", "900", "-900"]);
    window.wait_for_reply("peek io.mouse_x 4", "2F 02 00 00");
    assert!(window.xdotool(&["getmouselocation"]).starts_with("x:575 y:0 "), "it must stay in the window");
}
