//! Runs each program of the built-in disk from the shell.

use std::io::{Read, Write};
use std::net::TcpListener;

use crate::support::{Run, project};

#[test]
fn those_that_need_nothing() {
    let run = Run::new()
        .enter("hello", "Hello, world!")
        .enter("contexts", "They counted to 100 and 200.")
        .enter("dma", "There and back again.")
        .enter("dma-fault", "After loading a tile there are 0.")
        .enter("interrupts", "Source in memory counted 60.")
        .commands(&["wait-text \"A function counted 60.\""])
        .enter("mapping", "Mapping mode 1: 12288 KiB")
        .enter("raw-text", "☺☻♥♦♣♠•◘○◙♂♀♪♫☼►◄↕‼¶§▬↨↑↓→←")
        .enter("cls", "A:/> ")
        .enter("palette", "That is the palette.")
        .enter("draw", "The program ended at word 3.")
        .enter("paint", "Escape ends.")
        .commands(&["mouse 20 430 left", "key escape", "wait-text Done.", "screenshot s.png"]);
    let picture = run.succeeds().picture("s.png");
    let colours = [(120, 180), (160, 240), (399, 399), (40, 430)].map(|place| picture[place].0);
    assert_eq!(colours, [[0, 0, 0x44], [0x33, 0x22, 0xFF], [0xFF, 0x44, 0x44], [16, 24, 40]]);
    assert_ne!(picture[(20, 430)], picture[(40, 430)]);
}

#[test]
fn plasma_moves_until_a_key() {
    let commands = [
        "type \"plasma\\n\"",
        "wait 1",
        "screenshot 1.png",
        "wait 0.2",
        "screenshot 2.png",
        "key space",
        "wait-text Done.",
    ];
    let finished = Run::new().commands(&commands).succeeds();
    assert!(finished.picture("1.png") != finished.picture("2.png"));
}

#[test]
fn system_keys() {
    let keys = [
        "key sysrq",
        "wait-text RESET",
        "key ctrl+shift+r+s",
        "wait-text STOP",
        "key stop",
        "wait-text \"All three came.\"",
    ];
    Run::new().enter("system-keys", "Press SysRq").commands(&keys).succeeds();
}

#[test]
fn those_that_need_a_card_or_a_drive() {
    let run = Run::new().file("data", "some bytes").file("disk/visits.txt", "41");
    let finished = (run.args(&["--tape", "data", "--rombank", "data", "--disk", "disk"]))
        .enter("tape", "Tape 1 has 10 bytes: some bytes")
        .enter("rombank", "starts with: some bytes")
        .enter("visits", "This is visit 42.")
        .succeeds();
    assert_eq!(std::fs::read(finished.path("disk/visits.txt")).unwrap(), b"42");
    Run::new()
        .arg("--machine")
        .arg(project("examples/portable.toml"))
        .enter("battery", "at 80% and 7.4 V, in use")
        .succeeds();
    Run::new()
        .enter("tape", "--tape")
        .enter("rombank", "--rombank")
        .enter("visits", "--disk")
        .enter("battery", "--machine")
        .succeeds();
}

#[test]
fn the_modem_works_only_with_the_network_option() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let get = format!("get http://{}/moved", listener.local_addr().unwrap());
    let offline = Run::new().enter(&get, "SECURITY ERROR").succeeds();
    assert!(offline.stderr.contains("--network"));
    listener.set_nonblocking(true).unwrap();
    assert!(listener.accept().is_err(), "nothing may have connected");

    listener.set_nonblocking(false).unwrap();
    let server = std::thread::spawn(move || {
        [
            "302 Found\r\nLocation: /page\r\nContent-Length: 0\r\nConnection: close\r\n\r\n",
            "200 OK\r\nContent-Length: 8\r\n\r\nthe page",
        ]
        .map(|response| {
            let mut client = listener.accept().unwrap().0;
            let mut request = [0; 1024];
            let len = client.read(&mut request).unwrap();
            write!(client, "HTTP/1.1 {response}").unwrap();
            String::from_utf8_lossy(&request[..len]).split(' ').nth(1).unwrap().to_string()
        })
    });
    Run::new()
        .arg("--network")
        .enter(&get, "the page")
        .enter("get file:notes.txt", "NO SUCH FILE")
        .succeeds();
    assert_eq!(server.join().unwrap(), ["/moved", "/page"]);
}
