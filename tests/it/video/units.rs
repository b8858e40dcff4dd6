//! The units, driven by bare programs through the registers that the manual lists.

use tsvm::formats::Source;

use super::{Film, HEIGHT, WIDTH, decode, in_ram, screen_psnr, tav_payloads};
use crate::support::Run;

const PRELUDE: &str = "
    const [FRAMES, IPF, TEV, TAV] = [256, 4096, 4608, 5120];
    const at = (offset) => -131073 - offset;
    const put = (offset, value, width = 1) => { for (let i = 0; i < width; i++) sys.poke(at(offset + i), value >> (8 * i)); };
    const get = (offset) => sys.peek(at(offset));
    const start = (unit, command, { source, length }, target, destination = 0) => {
        put(unit + 2, target); put(unit + 4, source, 4); put(unit + 8, length, 4); put(unit + 12, destination, 4);
        put(unit, command);
    };
    const run = (unit, ...rest) => { start(unit, ...rest); while (get(18) & 1) sys.sleep(1); return get(unit + 1); };
    const message = (unit) => String.fromCharCode(...Array.from({ length: 384 }, (_, i) => get(unit + 128 + i))).trimNull();
    const pixel = (address) => [0, 1, 2].map((i) => sys.peek(address + i)).join();
    const log = (...values) => console.log(values.join(' '));
    con.curs_set(0);
";

fn program(parts: &[&str]) -> Run {
    Run::program(&[PRELUDE, &parts.join("\n")].concat())
}

fn first_pixel(file: &[u8], frame: usize) -> String {
    let rgb = decode(&Source::memory("x", file)).0[frame].to_rgb8().into_owned();
    format!("{},{},{}", rgb[0], rgb[1], rgb[2])
}

/// Copies the fields of a TAV header to the unit.
fn tav_setup(file: &[u8]) -> String {
    let fields =
        [(8, 40), (18, 41), (19, 42), (20, 43), (21, 44), (22, 45), (25, 47), (26, 48), (27, 49), (28, 50)];
    let bytes = fields.map(|(field, register)| format!("put(TAV + {register}, {});", file[field]));
    format!("put(TAV + 32, {WIDTH}, 4); put(TAV + 36, {HEIGHT}, 4); {}", bytes.concat())
}

#[test]
fn a_command_is_busy_until_its_event_and_then_interrupts() {
    let file = Film::new(1).encode("ipf");
    let body = "
        const out = sys.calloc(64 * 48 * 3);
        sys.setInterruptHandler(0x21, () => log('interrupt', get(18), get(IPF + 1), pixel(out), get(IPF + 32)));
        put(22, 2);
        start(IPF, 3, file, 0, out);
        log('started', get(18), get(IPF + 1), pixel(out));
        sys.sleep(5);";
    let expected = format!("started 1 1 0,0,0\ninterrupt 0 0 {} {WIDTH}\n", first_pixel(&file, 0));
    program(&[&in_ram("file", &file), body]).succeeds().prints(&expected);
}

#[test]
fn the_tev_unit_decodes_a_frame_to_memory() {
    let file = Film::new(1).encode("tep");
    let start = file.windows(4).position(|bytes| bytes == [0x28, 0xB5, 0x2F, 0xFD]).unwrap();
    let quality = u32::from_le_bytes([file[18], file[19], file[20], 0]);
    let body = format!(
        "put(TEV + 32, {WIDTH}, 2); put(TEV + 34, {HEIGHT}, 2); put(TEV + 36, {quality}, 3);
         const out = sys.malloc(64 * 48 * 3);
         log(run(TEV, 1, frame, 0, out), pixel(out), get(TEV + 20) + 256 * get(TEV + 21));"
    );
    program(&[&in_ram("frame", &file[start..]), &body])
        .succeeds()
        .prints(&format!("0 {} 9216\n", first_pixel(&file, 0)));
}

#[test]
fn pictures_of_a_group_wait_in_the_queue_and_show_in_every_mode() {
    let file = Film::new(8).encode("tav");
    let pictures = decode(&Source::memory("x", &file[..])).0;
    let (_, group) = tav_payloads(&file)[0];
    for (mode, least_psnr) in [(0, 18.0), (4, 29.0), (5, 35.0), (8, 99.0)] {
        let body = format!(
            "graphics.setGraphicsMode({mode}); put(TAV + 52, 8); run(TAV, 2, group, 2);
             for (const index of [1, 6, 3]) {{ put(TAV + 53, index); run(TAV, 3, group, 2); }}
             put(FRAMES, 2); put(FRAMES, 1);
             log('waiting', get(FRAMES + 1), 'shown', get(FRAMES + 4), 'dropped', get(FRAMES + 8));"
        );
        let run = program(&[&in_ram("group", group), &tav_setup(&file), &body])
            .commands(&["wait-halt", "screenshot a.png"]);
        let screen = run.succeeds().prints("waiting 1 shown 1 dropped 1").picture("a.png");
        assert!(
            screen_psnr(&screen, &pictures[6]) > least_psnr,
            "mode {mode}: {}",
            screen_psnr(&screen, &pictures[6])
        );
    }
}

#[test]
fn a_bad_request_sets_the_status_and_harms_nothing() {
    let file = Film::new(1).encode("tap");
    let body = "
        const out = sys.calloc(64 * 48 * 3);
        const attempt = (...request) => log(run(TAV, ...request), pixel(out), message(TAV));
        attempt(9, still, 0, out);
        attempt(1, still, 7, out);
        attempt(1, { source: 8388600, length: 0x7FFFFFFF }, 0, out);
        attempt(1, still, 0, 8388600);
        attempt(1, { ...still, length: still.length - 3 }, 0, out);
        put(TAV + 16, 100, 4); attempt(1, still, 0, out); put(TAV + 16, 0, 4);
        put(TAV + 32, -1, 4); put(TAV + 36, -1, 4); attempt(1, still, 0, out); put(TAV + 32, 64, 4); put(TAV + 36, 48, 4);
        put(TAV + 53, 5); attempt(3, still, 0, out);
        graphics.setGraphicsMode(1); attempt(1, still, 1); graphics.setGraphicsMode(4);
        for (let count = 0; count < 16; count++) run(TAV, 1, still, 2);
        attempt(1, still, 2);
        attempt(1, still, 0, out);";
    let finished = program(&[&in_ram("still", tav_payloads(&file)[0].1), &tav_setup(&file), body]).succeeds();
    let causes = [
        (2, "no command 9"),
        (2, "target"),
        (3, "nothing answers"),
        (3, "nothing answers"),
        (4, "damaged Zstd"),
        (6, "limit of 100"),
        (6, "picture size"),
        (4, "none numbered 5"),
        (7, "mode 1"),
        (8, "full"),
    ];
    for (line, (status, cause)) in finished.stdout.lines().zip(causes) {
        assert!(line.starts_with(&format!("{status} 0,0,0 ")) && line.contains(cause), "{line}");
    }
    finished.prints(&format!("full\n0 {} \n", first_pixel(&file, 0)));
}
