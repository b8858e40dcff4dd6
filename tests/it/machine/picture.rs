//! Pixels of screenshots against values worked out from the specification.

use image::RgbImage;

use crate::support::Run;

const BACKDROP: [u8; 3] = [32, 48, 64];
const WHITE: [u8; 3] = [255; 3];
/// Entries of the default palette: 40 times red's step, plus 5 times green's, plus blue's.
const RED: (u8, [u8; 3]) = (200, [255, 0, 0]);
const GREEN: (u8, [u8; 3]) = (35, [0, 255, 0]);
const BLUE: (u8, [u8; 3]) = (4, [0, 0, 255]);
const OLIVE: (u8, [u8; 3]) = (96, [0x66, 0x66, 0x44]);

/// A picture after each step of one program.
fn pictures(steps: &[String]) -> Vec<RgbImage> {
    let helpers = "const reg = (n, v) => sys.poke(-131073 - n, v), vram = (n, v) => sys.poke(-1048577 - n, v); con.curs_set(0);";
    let program = steps.iter().enumerate().map(|(index, step)| {
        format!("{{ {step} }} sys.sleep({} - sys.nanoTime() / 1e6);", 500 * (index + 1))
    });
    let shots: Vec<_> = (0..steps.len())
        .flat_map(|index| {
            [format!("wait {}", if index == 0 { 0.1 } else { 0.5 }), format!("screenshot {index}.png")]
        })
        .collect();
    let run = Run::program(&(helpers.to_string() + &program.collect::<String>()));
    let finished = run.commands(&shots.iter().map(String::as_str).collect::<Vec<_>>()).succeeds();
    (0..steps.len()).map(|index| finished.picture(&format!("{index}.png"))).collect()
}

#[track_caller]
fn assert_pixels(program: &str, expected: &[((u32, u32), [u8; 3])]) {
    let picture = &pictures(&[program.into()])[0];
    assert_eq!(picture.dimensions(), (560, 448));
    assert_eq!(expected.iter().map(|(place, _)| (*place, picture[*place].0)).collect::<Vec<_>>(), expected);
}

#[test]
fn mode_0_blends_the_palette_over_the_backdrop() {
    // Entry 0 is black at 0x77, which leaves 136/255 of the backdrop.
    let expected = [((0, 0), OLIVE.1), ((1, 0), [17, 26, 34]), ((2, 0), BACKDROP), ((559, 447), [0x77; 3])];
    for mode in [0, 6] {
        assert_pixels(
            &format!("reg(12, {mode}); vram(0, {}); vram(1, 0); vram(250879, 247);", OLIVE.0),
            &expected,
        );
    }
}

#[test]
fn direct_colour_modes() {
    let half_size = "reg(12, 2); graphics.clearPixels(0); vram(281, 0x12); vram(62720 + 281, 0x3F);";
    assert_pixels(
        half_size,
        &[((1, 1), BACKDROP), ((2, 2), [0x11, 0x22, 0x33]), ((3, 3), [0x11, 0x22, 0x33]), ((4, 3), BACKDROP)],
    );
    assert_pixels(
        "reg(12, 4); vram(0, 0x12); vram(262144, 0x3F);",
        &[((0, 0), [0x11, 0x22, 0x33]), ((1, 0), BACKDROP)],
    );
    // Red 1, green 16 and blue 31, opaque and then not.
    let fifteen_bit = "reg(12, 5); vram(0, 0b10000110); vram(262144, 0b00011111); vram(1, 0b00000110);";
    assert_pixels(fifteen_bit, &[((0, 0), [8, 132, 255]), ((1, 0), BACKDROP)]);
    let true_colour = "reg(12, 8); graphics.clearPixelsAll(232, 148, 4, 255); vram(786432 + 1, 51);";
    assert_pixels(true_colour, &[((0, 0), [232, 148, 4]), ((1, 0), [72, 68, 52])]);
}

#[test]
fn all_24_arrangements_are_the_specification_s() {
    const FOUR: &str = "1234 1243 1324 1342 1423 1432 2134 2143 2314 2341 2413 2431 \
                        3124 3142 3214 3241 3412 3421 4123 4132 4213 4231 4312 4321";
    const TWO: &str = "12 12 12 12 12 12 12 21 21 21 21 21 12 12 21 21 12 21 12 12 21 21 12 21";
    let colours = [RED, GREEN, BLUE, OLIVE];
    // Pixel x has the layers whose bits are set in x, so every pair meets somewhere.
    for (mode, orders, paint) in [
        (1, FOUR, "vram(layer * 62720 + x, [200, 35, 4, 96][layer])"),
        (2, TWO, "vram(2 * layer * 62720 + x, [0xF0, 0x0F][layer]), vram((2 * layer + 1) * 62720 + x, 0x0F)"),
        (3, TWO, "vram(layer * 262144 + x, [200, 35][layer])"),
    ] {
        let layers = if mode == 1 { 4 } else { 2 };
        let scale = if mode == 3 { 1 } else { 2 };
        let clear = if mode == 2 { 0 } else { 255 };
        let setup = format!(
            "reg(12, {mode}); graphics.clearPixelsAll({clear}, 255, 0, 0);
             for (let x = 0; x < 16; x++) for (let layer = 0; layer < {layers}; layer++) if (x >> layer & 1) {paint};"
        );
        let steps: Vec<_> = (0..24).map(|arrangement| format!("{setup} reg(13, {arrangement});")).collect();
        for (picture, order) in pictures(&steps).iter().zip(orders.split(' ')) {
            for x in 0..1 << layers {
                let top = order
                    .bytes()
                    .rev()
                    .map(|digit| usize::from(digit - b'1'))
                    .find(|layer| x >> layer & 1 == 1);
                assert_eq!(
                    picture[(x * scale, 0)].0,
                    top.map_or(BACKDROP, |layer| colours[layer].1),
                    "mode {mode}, {order}, {x}"
                );
            }
        }
    }
}

#[test]
fn interlace_gives_each_layer_its_place() {
    let program = "reg(12, 1); reg(7, 0x30); [200, 35, 4, 96].forEach((c, layer) => graphics.plotRectMode1(0, 0, 2, 2, c, layer));";
    assert_pixels(program, &[((0, 0), RED.1), ((2, 0), GREEN.1), ((0, 2), BLUE.1), ((2, 2), OLIVE.1)]);
}

#[test]
fn scrolling_wraps_and_line_offsets_uncover_white() {
    let program = "graphics.plotPixel(5, 2, 200); graphics.setFramebufferScroll(10, 3);";
    assert_pixels(program, &[((555, 447), RED.1), ((5, 2), BACKDROP)]);
    let program =
        "graphics.plotRect(5, 0, 1, 2, 200); graphics.setLineOffset(0, 3); graphics.setLineOffset(1, -4);";
    assert_pixels(
        program,
        &[((8, 0), RED.1), ((2, 0), WHITE), ((3, 0), BACKDROP), ((1, 1), RED.1), ((556, 1), WHITE)],
    );
    let program = "reg(12, 1); graphics.plotPixelMode1(0, 1, 200, 0); graphics.setLineOffset(1, 2);";
    assert_pixels(program, &[((3, 2), WHITE), ((4, 3), RED.1), ((4, 1), BACKDROP)]);
}

#[test]
fn text_lies_over_the_pixels_and_does_not_scroll() {
    // Glyph 220 is the lower half of the cell.
    let program = "graphics.clearPixels(4); graphics.setFramebufferScroll(3, 3);
        con.color_pair(200, 35); con.prnch(220); con.color_pair(200, 255); con.prnch(220); con.color_pair(0, 255); con.prnch(220);";
    assert_pixels(
        program,
        &[((0, 0), GREEN.1), ((6, 13), RED.1), ((7, 0), BLUE.1), ((14, 13), [0, 0, 136]), ((0, 14), BLUE.1)],
    );
    assert_pixels(&format!("{program} reg(7, 1);"), &[((0, 0), BLUE.1), ((6, 13), BLUE.1)]);
}

#[test]
fn the_cursor_blinks_each_quarter_second() {
    let commands = ["wait 0.1", "screenshot on.png", "wait 0.25", "screenshot off.png"];
    let finished = Run::program("con.move(2, 2); con.color_pair(200, 255); sys.sleep(1000)")
        .commands(&commands)
        .succeeds();
    assert_eq!(["on.png", "off.png"].map(|name| finished.picture(name)[(7, 14)].0), [RED.1, BACKDROP]);
}
