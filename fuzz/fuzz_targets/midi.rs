#![no_main]

// An `.rmi` holds a MIDI file and may hold its SoundFont, so this reaches both readers.
tsvm_fuzz::target!("rmi");
