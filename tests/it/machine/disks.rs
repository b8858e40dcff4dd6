//! TEVD images, `tsvm disk`, and what a crash leaves of a guest's writes.

mod names;
mod sharing;

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use super::programs::{passes, program};
use crate::support::{Run, tsvm};

const LAYOUTS: [&str; 2] = ["clustered", "version3"];

/// Returns standard output, or else standard error.
pub fn disk(folder: &Path, arguments: &[&str]) -> Result<String, String> {
    let output = tsvm().current_dir(folder).arg("disk").args(arguments).output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    if output.status.success() { Ok(text(output.stdout)) } else { Err(text(output.stderr)) }
}

/// Every file under a folder, by its path there.
pub fn tree(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in folder.read_dir().unwrap().map(Result::unwrap) {
        let name = entry.file_name().into_string().unwrap();
        if entry.path().is_dir() {
            files.extend(
                tree(&entry.path()).into_iter().map(|(path, bytes)| (format!("{name}/{path}"), bytes)),
            );
        } else if let Ok(bytes) = std::fs::read(entry.path()) {
            files.insert(name, bytes);
        }
    }
    files
}

#[test]
fn a_folder_comes_back_from_its_image_and_boots_from_it() {
    for layout in LAYOUTS {
        let run = Run::new()
            .file("in/!BOOTSEC", "serial.print('booted')")
            .file("in/a/b/é.bin", [7; 9000])
            .file("in/empty", "");
        let here = run.path("");
        disk(&here, &["create", "in", "d.tevd", "--layout", layout]).unwrap();
        let listing = disk(&here, &["list", "d.tevd"]).unwrap();
        assert_eq!(
            listing.split_whitespace().collect::<Vec<_>>().join(" "),
            "22 !BOOTSEC a/ a/b/ 9000 a/b/é.bin 0 empty"
        );
        disk(&here, &["extract", "d.tevd", "out"]).unwrap();
        assert_eq!(tree(&here.join("out")), tree(&here.join("in")));
        for again in [["extract", "d.tevd", "out"], ["create", "in", "d.tevd"]] {
            assert!(disk(&here, &again).unwrap_err().contains("--force"));
        }
        run.arg("d.tevd").succeeds().prints("booted");
    }
}

#[test]
fn an_image_is_a_drive_like_a_folder() {
    for (layout, scratch) in LAYOUTS.into_iter().flat_map(|layout| [(layout, false), (layout, true)]) {
        let run = program("drive").file("in/old.txt", "old");
        std::fs::create_dir(run.path("in/sub")).unwrap();
        disk(&run.path(""), &["create", "in", "d.tevd", "--layout", layout]).unwrap();
        let finished = passes(
            run.args(&["--disk", "d.tevd"]).args(if scratch { &["--scratch"] } else { &[] }),
            "quickjs",
        );
        assert_eq!(
            disk(&finished.path(""), &["list", "d.tevd"]).unwrap().contains("8193  sub/néw"),
            !scratch
        );
    }
}

#[test]
fn a_full_image_refuses_the_write_and_stays_whole() {
    let program = "for (const c of ['OPENW\"a\"', 'WRITE2000000', 'x'.repeat(2e6)]) com.sendMessage(2, c); serial.print(com.getStatusCode(2));
        com.sendMessage(2, 'READCLUST0'); serial.print(com.pullMessage(2).slice(0, 4));";
    let run = Run::program(program).file("in/a", "kept");
    disk(&run.path(""), &["create", "in", "d.tevd", "--capacity", "1"]).unwrap();
    let finished = run.args(&["--disk", "d.tevd"]).succeeds().prints("192TEVd");
    assert!(
        finished.stderr.contains("do not fit")
            && disk(&finished.path(""), &["list", "d.tevd"]).unwrap().contains("4  a")
    );
}

#[test]
fn what_a_kill_left_is_not_packed_and_goes_at_the_next_start() {
    let run = Run::program("").file("in/deep/.tsvm-write-AbC123", "half").file("in/deep/file", "");
    disk(&run.path(""), &["create", "in", "d.tevd"]).unwrap();
    assert!(!disk(&run.path(""), &["list", "d.tevd"]).unwrap().contains("tsvm"));
    let finished = run.args(&["--disk", "in"]).succeeds();
    assert_eq!(tree(&finished.path("in")).into_keys().collect::<Vec<_>>(), ["deep/file"]);
}

/// The guest rewrites eight files in turn and appends to a ninth, saying when each round is closed.
#[test]
fn two_hundred_kills_lose_nothing_and_leave_nothing_after_the_next_start() {
    const FILE_BYTES: usize = 20_000;
    const GUEST: &str = "const put = (mode, name, text) => ['OPEN' + mode + '\"' + name + '\"', 'WRITE' + text.length, text, 'CLOSE'].forEach((c) => com.sendMessage(2, c));
        for (let round = 1; ; round++) {
            put('W', round % 8, `${round} `.padEnd(20000, round % 10));
            put('A', 'log', `${round}`.padStart(5000));
            serial.println(round);
        }";
    let mut random = 1_u32;
    for kill in 0..200 {
        let run = Run::program(GUEST).file("in/log", "");
        let layout = [None, Some(LAYOUTS[0]), Some(LAYOUTS[1])][kill % 3];
        layout.inspect(|layout| {
            _ = disk(&run.path(""), &["create", "in", "d.tevd", "--layout", layout]).unwrap()
        });
        let arguments = [
            "run",
            "program.js",
            "--headless",
            "--timeout",
            "60",
            "--disk",
            layout.map_or("in", |_| "d.tevd"),
        ];
        let mut child =
            tsvm().current_dir(run.path("")).args(arguments).stdout(Stdio::piped()).spawn().unwrap();
        let mut rounds = BufReader::new(child.stdout.take().unwrap())
            .lines()
            .map(|line| line.unwrap().parse::<usize>().unwrap());
        let first = rounds.next().unwrap();
        random = random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        std::thread::sleep(Duration::from_micros((random >> 18).into()));
        child.kill().and_then(|()| child.wait()).unwrap();
        let closed = rounds.last().unwrap_or(first);

        Run::program("").arg("--disk").arg(run.path(layout.map_or("in", |_| "d.tevd"))).succeeds();
        let litter: Vec<_> = tree(&run.path("")).into_keys().filter(|name| name.contains("tsvm-")).collect();
        assert!(litter.is_empty(), "{litter:?}");
        layout.inspect(|_| _ = disk(&run.path(""), &["extract", "d.tevd", "out"]).unwrap());
        let files = tree(&run.path(layout.map_or("in", |_| "out")));
        let logged = files["log"].len();
        assert!(
            [closed, closed + 1].map(|rounds| 5000 * rounds).contains(&logged),
            "{logged} bytes after {closed} rounds"
        );
        for round in closed.saturating_sub(7).max(1)..=closed {
            let whole = |round: usize| {
                format!("{round} ")
                    .into_bytes()
                    .into_iter()
                    .chain(std::iter::repeat(b'0' + (round % 10) as u8))
                    .take(FILE_BYTES)
            };
            let found = files[&(round % 8).to_string()].iter().copied();
            assert!(
                found.clone().eq(whole(round)) || round + 7 == closed && found.eq(whole(closed + 1)),
                "round {round} of {closed}"
            );
        }
    }
}

#[test]
fn a_drive_is_inserted_and_ejected_while_the_machine_runs() {
    use std::time::Duration;

    use tsvm::{Config, Emulator, Input};

    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("note.txt"), "inserted").unwrap();
    let emulator = Emulator::start(Config::default()).unwrap();
    let type_note = |input| {
        emulator.input(input).unwrap();
        emulator.type_text("cls\ntype C:/note.txt\n").unwrap();
        emulator.run_for(Duration::from_secs(3)).unwrap();
        emulator.text()
    };
    assert!(type_note(Input::InsertDrive { port: 2, path: folder.path().into() }).contains("inserted"));
    assert!(emulator.input(Input::InsertDrive { port: 2, path: folder.path().join("missing") }).is_err());
    assert!(type_note(Input::ReleaseAll).contains("inserted"));
    assert!(type_note(Input::Eject(2)).contains("no such drive"));
}
