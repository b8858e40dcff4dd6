#![no_main]

tsvm_fuzz::target!("y4m");
