//! The iPF, TEV and image calls of `graphics`, from small programs of our own.

use tsvm::formats::{Picture, Pixels};

use super::material::{Material, scene, worst_psnr};
use crate::support::{Finished, Run};

const PRELUDE: &str = r#"
const [RG, BA] = [-1048577, -1310721];
const load = (bytes) => { const at = sys.malloc(bytes.length); bytes.forEach((byte, i) => sys.poke(at + i, byte)); return at; };
const dump = (at, length) => serial.println(Array.from({ length }, (_, i) => sys.peek(at + i)).join(" "));
const attempt = (work) => { try { work(); } catch (error) { serial.println(error.message); } };
"#;

/// Runs `body` with `FILE` as the address of `file`, and takes a screenshot.
fn run(file: &[u8], body: &str) -> Finished {
    let program = format!("{PRELUDE}const FILE = load({file:?}), LENGTH = {};\n{body}", file.len());
    Run::program(&program).commands(&["wait-halt", "screenshot end.png"]).succeeds()
}

fn dumps(finished: &Finished) -> Vec<Vec<u8>> {
    finished
        .stdout
        .lines()
        .map(|line| line.split(' ').map(|byte| byte.parse::<u8>().unwrap()).collect())
        .collect()
}

fn corner(finished: &Finished, width: u32, height: u32) -> Picture {
    let part = image::imageops::crop_imm(&finished.picture("end.png"), 0, 0, width, height).to_image();
    Picture::new(width, height, Pixels::Rgb8(part.into_raw())).unwrap()
}

fn still(picture: Picture) -> Material {
    Material::new(vec![picture], None, Vec::new())
}

const MODE_4: &str = "graphics.setGraphicsMode(4); con.curs_set(0);";

#[test]
fn ipf_of_every_kind_decodes_to_the_screen_as_on_the_host() {
    for (kind, order) in [("1", ""), ("2", ""), ("1", "Progressive"), ("2", "Progressive")] {
        let settings = [("type", kind), ("progressive", if order.is_empty() { "false" } else { "true" })];
        let file = still(scene(22, 13, 0)).encode("ipf", 3, &settings);
        let body = format!(
            "{MODE_4} const blocks = sys.malloc(4096); gzip.decompFromTo(FILE + 28, LENGTH - 28, blocks);
             graphics.decodeIpf{kind}{order}(blocks, RG, BA, 22, 13, false);"
        );
        assert_eq!(
            [corner(&run(&file, &body), 22, 13)],
            *Material::decode(file, &[]).pictures,
            "{kind}{order}"
        );
    }
}

#[test]
fn a_picture_survives_the_encoders_and_a_delta() {
    let pictures = [scene(24, 16, 0), scene(24, 16, 9)];
    let body = format!(
        "{MODE_4} const [first, second, delta] = [0, 0, 0].map(() => sys.malloc(1024));
         graphics.encodeIpf1(FILE, first, 24, 16, 3, false, 0);
         graphics.encodeIpf1(FILE + LENGTH / 2, second, 24, 16, 3, false, 0);
         dump(delta, graphics.encodeIpf1d(first, first, delta, 24, 16));
         graphics.encodeIpf1d(first, second, delta, 24, 16);
         graphics.decodeIpf1(first, RG, BA, 24, 16, false);
         graphics.applyIpf1d(delta, RG, BA, 24, 16);
         graphics.encodeIpf2(load([255, 0]), first, 1, 1, 2, true, -1);
         dump(first, 24);"
    );
    let finished = run(&pictures.each_ref().map(Picture::to_rgb8).concat(), &body);
    assert!(worst_psnr(&[corner(&finished, 24, 16)], &pictures[1..]) > 24.0);
    assert_eq!(dumps(&finished), [vec![0xFF], [[0x77; 8], [0xFF; 8], [0; 8]].concat()]);
}

#[test]
fn tev_frames_decode_as_on_the_host() {
    for (version, quality) in [(2, "54, 54, 27"), (3, "54, 54, 54")] {
        let film = Material::new((0..3).map(|frame| scene(40, 20, frame)).collect(), None, Vec::new());
        let file = film.encode("tev", 3, &[("version", &version.to_string())]);
        let body = format!(
            "let [blocks, current, previous, at] = [sys.malloc(8192), sys.malloc(2400), sys.malloc(2400), FILE + 24];
             for (let frame = 0; frame < 3; frame++) {{
                 const length = sys.peek(at + 1) | sys.peek(at + 2) << 8;
                 gzip.decompFromTo(at + 5, length, blocks);
                 graphics.tevDecode(blocks, current, previous, 40, 20, {quality}, frame, false, {version}, false, false);
                 dump(current, 2400);
                 [current, previous, at] = [previous, current, at + length + 6];
             }}"
        );
        let decoded = dumps(&run(&file, &body));
        assert_eq!(
            decoded,
            Vec::from_iter(Material::decode(file, &[]).pictures.iter().map(|p| p.to_rgb8().to_vec()))
        );
    }
}

#[test]
fn fields_are_deinterlaced_between_edges_of_the_backdrop() {
    let fields = [[0; 9], [90; 9], [200; 9]].concat();
    let body = r#"const out = sys.malloc(18); graphics.setBackground(1, 2, 3);
        graphics.tevDeinterlace(1, 1, 3, FILE, FILE + 9, FILE + 18, out, "yadif"); dump(out, 18);
        graphics.tevDeinterlace(1, 1, 3, FILE, FILE + 9, FILE + 18, out, "bwdif"); dump(out, 18);
        const flat = (length, value) => Array(length).fill(value);
        serial.println(graphics.tevYcocgToRGB(flat(256, 128), flat(64, 40), flat(64, -20)).slice(0, 3).join(" "));
        serial.println(graphics.tevRGBToYcocg(flat(768, 77)).slice(0, 3).join(" "));"#;
    let original = [[1, 2, 3], [1, 2, 3], [90; 3], [91; 3], [1, 2, 3], [1, 2, 3]].concat();
    assert_eq!(dumps(&run(&fields, body)), [original, vec![90; 18], vec![158, 118, 118], vec![77, 0, 0]]);
}

#[test]
fn image_files_decode_scale_and_reduce() {
    let picture = Picture::new(2, 1, Pixels::Rgb8([255, 68, 68].repeat(2))).unwrap();
    let body = "const [width, height, channels, at] = graphics.decodeImage(FILE, LENGTH);
        dump(load([width, height, channels]), 3); dump(at, 6);
        for (const size of [[0, 0], [8, 0], [0, 3], [-1, -1]]) {
            const [width, height, channels, at] = graphics.decodeImageResample(FILE, LENGTH, ...size);
            dump(load([width % 256, height % 256, channels, sys.peek(at + width * height * 4 - 2)]), 4);
        }
        const out = sys.malloc(4);
        for (const dither of [0, 1]) { graphics.imageToDisplayableFormat(at, out, 2, 1, 3, dither); dump(out, 2); }
        graphics.imageToDirectCol(at, out, out + 2, 2, 1, 3, 0); dump(out, 4);";
    let expected: [&[u8]; 9] = [
        &[2, 1, 3],
        &[255, 68, 68, 255, 68, 68],
        &[2, 1, 4, 68],
        &[8, 4, 4, 68],
        &[6, 3, 4, 68],
        &[48, 24, 4, 68],
        &[211; 2],
        &[211; 2],
        &[0xF4, 0xF4, 0x4F, 0x4F],
    ];
    assert_eq!(dumps(&run(&still(picture).encode("png", 3, &[]), body)), expected);
}

#[test]
fn bad_requests_throw_and_the_guest_goes_on() {
    let body = "attempt(() => graphics.decodeIpf1(FILE, RG, BA, 60000, 60000, false));
        attempt(() => graphics.decodeIpf2(8388600, RG, BA, 560, 448, true));
        attempt(() => graphics.applyIpf1d(FILE, RG, BA, 8, 8));
        attempt(() => graphics.encodeIpf1(FILE, FILE, 1, 1, 5, false, 0));
        attempt(() => graphics.decodeImage(FILE, LENGTH));
        attempt(() => graphics.tevYcocgToRGB([], [], []));";
    let lines = run(&[7; 16], body).stdout;
    let causes =
        ["over the limit", "nothing answers", "unknown instruction", "1 to 4 channels", "", "256 numbers"];
    assert_eq!(lines.lines().count(), causes.len(), "{lines}");
    lines.lines().zip(causes).for_each(|(line, cause)| assert!(line.contains(cause), "{line}"));
}
