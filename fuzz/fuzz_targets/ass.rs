#![no_main]

tsvm_fuzz::target!("ass");
