//! The original's `graphics` calls for TAV.

use tsvm::formats::Source;

use super::{Film, HEIGHT, WIDTH, decode, in_ram, screen_psnr, tav_payloads};
use crate::support::Run;

/// The quality, the steps (our indices are under 64) and the layout.
fn quantising(file: &[u8]) -> String {
    format!("{}, {}, {}, {}, 0", file[25], file[20] + 1, file[21] + 1, file[22] + 1)
}

#[test]
fn a_frame_is_decoded_to_memory_and_uploaded() {
    let file = Film::new(1).encode("tap");
    let program = format!(
        "{} const rgb = sys.malloc(64 * 48 * 3); con.curs_set(0); graphics.setGraphicsMode(8);
         const report = graphics.tavDecodeCompressed(frame.source, frame.length, rgb, 0, {WIDTH}, {HEIGHT}, {}, 0, 1, {}, false, 3, 1, 3);
         console.log(JSON.stringify(report));
         graphics.uploadRGBToFramebuffer(rgb, {WIDTH}, {HEIGHT}, 0, true);",
        in_ram("frame", tav_payloads(&file)[0].1),
        quantising(&file),
        file[19],
    );
    let finished = Run::program(&program).commands(&["wait-halt", "screenshot a.png"]).succeeds();
    let screen = finished.prints(r#"{"qY":6,"qCo":14,"qCg":12,"frameMode":"I"}"#).picture("a.png");
    let expected = decode(&Source::memory("x", file)).0.remove(0);
    assert!(screen_psnr(&screen, &expected) > 50.0);
    assert_eq!(screen.get_pixel(0, 447).0, expected.to_rgb8()[..3], "it was enlarged");
}

#[test]
fn groups_are_decoded_in_the_background_to_their_offsets() {
    let file = Film::new(10).set("gop", "5").encode("tav");
    let groups = tav_payloads(&file);
    let pictures = decode(&Source::memory("x", &file[..])).0;
    let program = format!(
        "{} {} con.curs_set(0); graphics.setGraphicsMode(8);
         const request = (group, offset) => [group.source, group.length, 5, {WIDTH}, {HEIGHT}, false, {}, 1, {}, 2, 1, offset, 0, 3];
         console.log(graphics.tavDecodeGopToVideoBuffer(...request(first, 0))[0], graphics.tavDecodeGopIsComplete());
         graphics.tavDecodeGopToVideoBufferAsync(...request({{ ...second, length: 9 }}, 500000));
         while (!graphics.tavDecodeGopIsComplete()) sys.sleep(1);
         console.log(graphics.tavDecodeGopGetResult()[0]);
         graphics.tavDecodeGopToVideoBufferAsync(...request(second, 500000));
         console.log(graphics.tavDecodeGopIsComplete(), sys.peek(-131073 - 18));
         sys.sleep(5);
         console.log(graphics.tavDecodeGopIsComplete(), graphics.tavDecodeGopGetResult()[0]);
         const rgb = sys.malloc(64 * 96 * 3);
         graphics.tavCopyGopFrameToRGB(4, {WIDTH}, {HEIGHT}, 0, rgb);
         console.log(sys.peek(rgb));
         graphics.tavDeinterlaceGopFrameToRGB(2, 5, {WIDTH}, {HEIGHT}, 96, 2, 0, 0, 0, 0, rgb);
         console.log(sys.peek(rgb + 64 * 94 * 3));
         graphics.uploadVideoBufferFrameToFramebuffer(2, {WIDTH}, {HEIGHT}, 0, 500000);",
        in_ram("first", groups[0].1),
        in_ram("second", groups[1].1),
        quantising(&file),
        file[19],
    );
    let finished = Run::program(&program).commands(&["wait-halt", "screenshot a.png"]).succeeds();
    let [fifth, third] = [4, 2].map(|frame| pictures[frame].to_rgb8()[0]);
    let finished = finished.prints(&format!("5 false\n0\nfalse 1\ntrue 5\n{fifth}\n{third}\n"));
    assert_eq!(screen_psnr(&finished.picture("a.png"), &pictures[7]), f64::INFINITY);
}
