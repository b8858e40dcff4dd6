//! Real key presses: none lost, and none where it does not belong.

use super::*;

#[test]
#[ignore = "needs Xvfb"]
fn what_is_typed_at_a_busy_program_arrives_in_order() {
    let program = "println('ready'); while (!sys.peek(0)) sys.sleep(9);
        for (;;) { print(String.fromCharCode(sys.readKey())); sys.sleep(40) }";
    let mut window = Window::program(program, &[]);
    window.xdotool(&["type", "bookkeeper Hi 5%"]);
    window.ask("poke 0 1");
    window.wait_for("bookkeeper Hi 5%");
}

#[test]
#[ignore = "needs Xvfb"]
fn five_hundred_characters_at_once_reach_the_shell_whole() {
    let mut window = Window::shell();
    let lines: Vec<_> = (0..10)
        .map(|line| format!("// {line}: The Bookkeeper's \"AAbb\", (100%) [Mississippi]!\n"))
        .collect();
    window.xdotool(&["type", "--delay", "2", &lines.concat()]);
    window.wait_for(&lines.join("A:/> "));
}

#[test]
#[ignore = "needs Xvfb"]
fn the_shell_shows_latin_letters() {
    let mut window = Window::open(|command, _, display| use_german_layout(command, display));
    window.wait_for("A:/>");
    // X11's codes of the semicolon and the quote on a US keyboard.
    window.xdotool(&["key", "47", "48"]);
    window.wait_for("A:/> öä");
}

#[test]
#[ignore = "needs Xvfb"]
fn a_raw_programs_keys_do_not_reach_the_next_prompt() {
    let program = "con.poll_keys(); println('ready');
        while (con.poll_keys()[0] !== 45) sys.sleep(17);
        println('name?'); println(`[${read()}]`)";
    let mut window = Window::program(program, &["--clock", "virtual"]);
    window.xdotool(&["type", "wasdq"]);
    window.wait_for("name?");
    window.type_line("Kim");
    window.wait_for("[Kim]");
}

#[test]
#[ignore = "needs Xvfb"]
fn no_key_of_a_shortcut_reaches_the_guest() {
    let program = "const seen = new Set(); println('ready');
        for (; !seen.has(29); sys.sleep(9)) con.poll_keys().forEach((key) => seen.add(key));
        println(`saw ${[...seen].sort()}.`)";
    let mut window = Window::program(program, &[]);
    window.xdotool(&["keydown", "F12", "sleep", "0.2", "key", "p", "p", "keyup", "F12", "key", "a"]);
    window.wait_for("saw 0,29.");
}

#[test]
#[ignore = "needs Xvfb"]
fn the_clipboard_is_pasted_as_typing() {
    let mut window = Window::shell();
    let mut clipboard = Command::new("xclip");
    clipboard
        .env("DISPLAY", &window.display)
        .args(["-quiet", "-selection", "clipboard"])
        .stdin(Stdio::piped())
        .stderr(Stdio::null());
    let mut clipboard = Process(clipboard.spawn().unwrap());
    clipboard
        .0
        .stdin
        .take()
        .unwrap()
        .write_all("let text = “Pasted”\r\ntext + 123 * 2\n".as_bytes())
        .unwrap();
    let holds_text = || {
        Command::new("xclip").env("DISPLAY", &window.display).args(["-o", "-selection", "clipboard"]).output()
    };
    eventually("the clipboard", || holds_text().unwrap().status.success().then_some(()));
    window.xdotool(&["key", "shift+F12"]);
    window.wait_for("Pasted246");
}

#[test]
#[ignore = "needs Xvfb"]
fn a_german_layout_cooks_text_and_leaves_raw_keys_in_place() {
    let program = "sys.poke(-39, 1); println('ready');
        for (let last; ; sys.sleep(5)) {
            while (sys.peek(-50)) print(`${sys.peek(-38)} `);
            if (con.poll_keys()[0]) sys.poke(0, sys.peek(-41));
            sys.poke(1, sys.peek(-41));
            if (con.poll_keys().includes(58)) sys.poke(2, 1);
        }";
    let mut window = Window::open(|command, folder, display| {
        use_german_layout(command, display);
        std::fs::write(folder.join("keys.js"), program).unwrap();
        command.arg("keys.js");
    });
    window.wait_for("ready");
    // X11's codes of the keys that are Y, right Alt with Q, the quote, and equals then E, on a US keyboard.
    window.xdotool(&["key", "--delay", "150", "29"]);
    window.wait_for_reply("peek 0 1", ": 35");
    window.xdotool(&["key", "--delay", "150", "108+24", "48", "21", "26"]);
    window.wait_for(
        &"z@äé".chars().map(|character| u32::from(character).to_string()).collect::<Vec<_>>().join(" "),
    );

    // AltGr with 0, which must not look like Alt with 0.
    window.xdotool(&["keydown", "108", "keydown", "19"]);
    window.wait_for_reply("peek 0 3", ": 07 07 00");
    window.xdotool(&["keyup", "19", "keyup", "108"]);
    window.wait_for(&format!(" {}", b'}'));

    window.xdotool(&["keydown", "38"]);
    window.wait_for_reply("peek 1 1", ": 1D");
    let root = window.xdotool(&["search", "--maxdepth", "0", "--name", ""]);
    window.xdotool(&["windowfocus", root.trim()]);
    window.wait_for_reply("peek 1 1", ": 00");
}

fn use_german_layout(command: &mut Command, display: &str) {
    // The layout is that of the keyboard which was last used, so xdotool's must exist first.
    Command::new("xdotool").env("DISPLAY", display).args(["key", "shift"]).status().unwrap();
    assert!(Command::new("setxkbmap").args(["-display", display, "de"]).status().unwrap().success());
    command.env("LC_ALL", "C.UTF-8");
}

mod guests {
    use super::*;
    use crate::support::tvdos;

    #[test]
    #[ignore = "needs TSVM_GUESTS and Xvfb"]
    fn the_editor_gets_every_key_but_the_enter_that_started_it() {
        // These keys are the same in Colemak.
        const LINE: &str = "Baa, WWaaH! (100% Mmm) zzz/Cab... Qwaa";
        for (revision, presses) in [("2026.05", 1), ("2026.08", 2)] {
            let mut window = Window::open(|command, _, _| {
                command.arg(tvdos(revision)).args(["--scratch", "--clock", "virtual"]);
            });
            window.ask("wait-text Quit\nwait 1");
            window.ask(&"key q\nwait 1\n".repeat(presses));
            window.xdotool(&["type", "edit Bookkeeper.txt"]);
            window.xdotool(&["keydown", "Return"]);
            window.ask("wait 1");
            window.xdotool(&["keyup", "Return"]);
            window.wait_for("1:1");
            window.ask("wait 0.5");
            window.xdotool(&["type", &format!("{LINE}\n").repeat(3)]);
            // The cursor's row and column.
            window.wait_for("4:1");
            let text = window.ask("text");
            assert_eq!(text.matches(LINE).count(), 3, "{revision}:\n{text}");
        }
    }
}
