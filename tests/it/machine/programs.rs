//! Runs the guest programs of `tests/programs/`, which check the API and the devices from inside.

use std::io::{Seek, SeekFrom, Write};

use crate::support::{Finished, Run, project};

super::on_each_engine!(
    memory, language, time, dates, screen, draw, contexts, interrupts, banks, tapes, drive
);

pub fn program(name: &str) -> Run {
    let [prelude, body] = ["check", name]
        .map(|name| std::fs::read_to_string(project(&format!("tests/programs/{name}.js"))).unwrap());
    Run::program(&format!("{prelude}{body}\nserial.println(`passed ${{checks > 0}}`);"))
}

#[track_caller]
pub fn passes(run: Run, engine: &str) -> Finished {
    run.args(&["--engine", engine]).succeeds().prints("passed true")
}

fn memory(engine: &str) {
    passes(program("memory"), engine);
}

fn language(engine: &str) {
    passes(program("language"), engine);
}

fn time(engine: &str) {
    passes(program("time"), engine);
}

fn screen(engine: &str) {
    passes(program("screen"), engine);
}

fn draw(engine: &str) {
    passes(program("draw"), engine);
}

fn contexts(engine: &str) {
    for clock in ["virtual", "real"] {
        passes(program("contexts").args(&["--clock", clock]), engine);
    }
}

#[test]
fn threads_have_their_java_members() {
    passes(program("threads"), "quickjs");
}

fn interrupts(engine: &str) {
    passes(program("interrupts"), engine);
}

#[test]
fn registers_follow_the_small_print() {
    passes(program("registers").file("disk/other", "").args(&["--disk", "disk"]), "quickjs");
}

#[test]
fn a_terminal_has_its_own_size_and_shows_every_column() {
    let guest = r#"print(con.getmaxyx() + "\n".repeat(19) + "x".repeat(89)); con.color_pair(254, 211); con.mvaddch(1, 90, 32);"#;
    let run =
        Run::program(guest).file("m.toml", "[[card]]\nslot = 1\nkind = 'graphics'\nterminal = [90, 20]");
    let finished =
        run.args(&["--machine", "m.toml"]).commands(&["wait-halt", "text", "screenshot out.png"]).succeeds();
    let finished = finished.prints(&format!("20,90{}{}\n", "\n".repeat(19), "x".repeat(89)));
    // The cells are 6 pixels wide, and start at (10, 84).
    let picture = finished.picture("out.png");
    assert_ne!(picture.get_pixel(549, 84), picture.get_pixel(550, 84));
}

fn banks(engine: &str) {
    passes(program("banks").file("rom", "A".repeat(1 << 19) + "rom").args(&["--rombank", "rom"]), engine);
}

fn tapes(engine: &str) {
    for (options, expected) in [(&[][..], "seconDARY"), (&["--scratch"], "second")] {
        let run = program("tapes").file("1", "x".repeat(1 << 20) + "tail").file("2", "second");
        // Sparse, so it takes no room.
        let mut large = std::fs::File::create(run.path("3")).unwrap();
        large.seek(SeekFrom::Start((5 << 30) - 3)).and_then(|_| large.write_all(b"far")).unwrap();
        let finished = passes(run.args(&["--tape", "1", "--tape", "2", "--tape", "3"]).args(options), engine);
        assert_eq!(std::fs::read_to_string(finished.path("2")).unwrap(), expected);
    }
}

fn drive(engine: &str) {
    for (options, expected_len) in [(&[][..], 5000), (&["--scratch"], 3)] {
        let run = program("drive").file("disk/old.txt", "old").file("outside", "secret");
        std::fs::create_dir(run.path("disk/sub")).unwrap();
        let finished = passes(run.args(&["--disk", "disk"]).args(options), engine);
        assert_eq!(finished.path("disk/old.txt").metadata().unwrap().len(), expected_len);
        assert_eq!(finished.path("disk/sub/néw").exists(), options.is_empty());
    }
}

#[test]
fn the_shell_and_wait_text_follow_the_width_of_a_terminal() {
    let word = "x".repeat(80);
    Run::new()
        .file("m.toml", "[[card]]\nslot = 1\nkind = 'graphics'\nterminal = [90, 20]")
        .args(&["--machine", "m.toml"])
        .commands(&[&format!("type \"{word}yz\""), "key left", "type -", "wait-text \"xy-z \" 1", "text"])
        .succeeds()
        .prints(&format!("> {word}y-z\n"));
}

fn dates(engine: &str) {
    for (zone, locale) in [("UTC", "C"), ("Asia/Seoul", "tr_TR.UTF-8"), ("America/New_York", "de_DE.UTF-8")] {
        passes(program("dates").env("TZ", zone).env("LC_ALL", locale), engine);
    }
}

#[test]
fn math_gives_the_same_bits_on_every_system() {
    passes(program("math"), "quickjs");
}
