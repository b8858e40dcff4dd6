#![no_main]

tsvm_fuzz::format_target!("xml");
