#![no_main]

tsvm_fuzz::target!("tif");
