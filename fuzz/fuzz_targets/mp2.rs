#![no_main]

tsvm_fuzz::target!("mp2");
