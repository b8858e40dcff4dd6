//! The parsers that the public API does not reach.

use crate::devices::io::Rom;
use crate::machine::{Config, Machine};
use crate::monitor::{Names, parse_only};
use crate::tevd::Disk;

/// Reads a disk image, and checks that what it writes back reads the same.
pub fn disk_image(image: &[u8]) {
    let Ok(disk) = Disk::read(image) else { return };
    disk.visible().for_each(|(path, _)| _ = disk.resolve(path));
    if let Ok(written) = disk.write() {
        let again = Disk::read(&written).expect("an image that we wrote is sound");
        assert!(
            disk.visible()
                .map(|(path, node)| (path, &node.content))
                .eq(again.visible().map(|(path, node)| (path, &node.content)))
        );
    }
}

/// Takes the bytes as a ROM, a machine file and a monitor command.
pub fn machine_texts(bytes: &[u8]) {
    thread_local!(static NAMES: Names = Names::of(&Machine::new(Config::default()).expect("it needs no file").bus));
    _ = Rom::decode("fuzzed", bytes.into());
    let text = String::from_utf8_lossy(bytes);
    _ = Config::from_text("machine.toml".as_ref(), &text);
    NAMES.with(|names| parse_only(&text, names));
}
