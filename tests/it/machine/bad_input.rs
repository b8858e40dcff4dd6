//! Each mistake gets a message that names the file and says what to do.

use crate::support::{Run, tsvm};

#[test]
fn missing_and_unfit_paths() {
    Run::new().arg("nowhere").fails_with(&["nowhere", "no such file"]);
    for option in ["--disk", "--tape", "--rom", "--rombank", "--font", "--script", "--machine"] {
        Run::new().args(&[option, "nowhere"]).fails_with(&["nowhere", "no such file"]);
    }
    Run::new().file("folder/a", "").arg("folder").fails_with(&["folder", "no boot sector", "--disk"]);
    Run::new().file("notes.xyz", "text").arg("notes.xyz").fails_with(&["notes.xyz", "--rom"]);
    Run::new().file("a.tevd", "TEVd").arg("a.tevd").fails_with(&["a.tevd", "header"]);
    Run::new().file("f.chr", "x").args(&["--font", "f.chr"]).fails_with(&["f.chr", "3840"]);
    Run::new()
        .file("d/a", "")
        .args(&["--disk", "d", "--disk", "d", "--tools"])
        .fails_with(&["COM3 and COM4"]);
}

#[test]
fn a_damaged_rom() {
    let packed = zstd::encode_all(&b"println('a program')"[..], 1).unwrap();
    Run::new()
        .file("bios.bin", &packed[..packed.len() - 4])
        .args(&["--rom", "bios.bin"])
        .fails_with(&["bios.bin", "damaged"]);
}

#[test]
fn wrong_usage_exits_with_2() {
    for arguments in
        [&["--clock", "sundial"][..], &["play"], &["run", "--timeout", "soon"], &["disk", "list"]]
    {
        assert_eq!(tsvm().args(arguments).output().unwrap().status.code(), Some(2), "{arguments:?}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn no_display() {
    let output = tsvm()
        .env_remove("DISPLAY")
        .env_remove("WAYLAND_DISPLAY")
        .env_remove("WAYLAND_SOCKET")
        .output()
        .unwrap();
    assert!(
        output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("--headless")
    );
}

#[test]
fn a_wrong_machine_file_is_reported_with_its_line() {
    const GRAPHICS: &str = "[[card]]\nslot = 1\nkind = \"graphics\"\n";
    for (text, line, cause) in [
        ("\nram_kib = 9000", 2, "16 to 8192"),
        ("\n\nram = 1", 3, "unknown field"),
        ("revision = \"1999\"", 1, "2026.05"),
        ("roms = [\n\"gone.js\"]", 2, "gone.js does not exist"),
        ("[battery]\npercent = 101", 1, "0 to 100"),
        ("[[card]]\nslot = 2\nkind = \"audio\"", 2, "graphics"),
        (&format!("{GRAPHICS}banks = 5"), 4, "1 to 4"),
        (&format!("{GRAPHICS}[[card]]\nslot = 1\nkind = \"audio\""), 5, "slot 1 has a card"),
        (&format!("{GRAPHICS}[[card]]\nslot = 2\nkind = \"toaster\""), 6, "toaster"),
        ("[[port]]\ncom = 1\nkind = \"drive\"", 3, "`path`"),
        ("ram_kib = = 1", 1, ""),
    ] {
        Run::new()
            .file("m.toml", text)
            .args(&["--machine", "m.toml"])
            .fails_with(&[&format!("m.toml: line {line}:"), cause]);
    }
}

#[test]
fn a_machine_file_sets_ram_cards_drives_and_roms() {
    let file = "\u{FEFF}ram_kib = 64\r\nroms = [\"bios.js\"]\r\n[battery]\r\nminutes = 0.05\r\n\
        [[card]]\nslot = 2\nkind = \"graphics\"\nbanks = 2\n[[card]]\nslot = 7\nkind = \"rambank\"\nbanks = 2\n\
        [[port]]\ncom = 4\nkind = \"drive\"\npath = \"d\"\nread_only = true\n";
    let bios = "const modes = [5, 8].map((mode) => (graphics.setGraphicsMode(mode), graphics.getGraphicsMode()));
        com.sendMessage(3, 'OPENW\"a\"'); com.sendMessage(3, 'WRITE1'); sys.sleep(1500);
        serial.println([sys.maxmem(), graphics.getGpuMemBase(), modes, sys.peek(-2621441), sys.peek(-917506), com.areYouThere(0), com.getStatusCode(3), sys.peek(-90), sys.peek(-91)]);
        sys.sleep(9000); serial.println('the battery should have run out');";
    let run = Run::new()
        .file("m/m.toml", file)
        .file("m/bios.js", bios)
        .file("m/d/a", "")
        .args(&["--machine", "m/m.toml"]);
    assert_eq!(run.succeeds().stdout, "65536,-2097153,5,5,0,1,false,132,10,128\n");
}

#[test]
fn guest_text_cannot_command_the_terminal() {
    let program = "serial.print('\\x1B]0;t\\x07\\x9B\\r\\n'); console.error('\\x1B[2J'); con.prnch([27, 7])";
    let finished =
        Run::program(program).commands(&["wait-halt", "text", "eval '\\x1B'", "context"]).succeeds();
    let is_harmful = |character: char| character.is_control() && character != '\n';
    assert!(!finished.stdout.contains(is_harmful) && !finished.stderr.contains(is_harmful));
    finished.prints("\\x1b]0;t\\x07\\x9b\\x0d\n←•");
}

#[test]
#[cfg(unix)]
fn links_cannot_lead_out_of_a_drive() {
    let program = "const status = (...all) => all.map((c) => (com.sendMessage(2, c), com.getStatusCode(2))).pop();
        for (const path of ['out', 'up/secret', 'up/new', 'dangling', OUTSIDE, 'inside']) {
            serial.print([status('CLOSE', `OPENR\"${path}\"`), status('CLOSE', `OPENW\"${path}\"`, 'WRITE1', 'x')] + ' ');
        }
        status('CLOSE', 'OPENR\"\"', 'LISTFILES'); serial.print(com.pullMessage(2).replace(/\\W+/g, ' '));";
    let run = Run::new().file("secret", "kept").file("disk/file", "old");
    for (link, target) in [("out", "../secret"), ("up", ".."), ("dangling", "../made"), ("inside", "file")] {
        std::os::unix::fs::symlink(target, run.path("disk").join(link)).unwrap();
    }
    let program = program.replace("OUTSIDE", &format!("{:?}", run.path("secret")));
    let finished = run.file("p.js", program).args(&["p.js", "--disk", "disk"]).succeeds();
    assert_eq!(finished.stdout, "193,128 193,128 193,128 193,128 129,129 0,0  file inside");
    let read = |name| std::fs::read_to_string(finished.path(name)).ok();
    assert_eq!(
        ["secret", "new", "made", "disk/file"].map(read),
        [Some("kept".into()), None, None, Some("x".into())]
    );
}
