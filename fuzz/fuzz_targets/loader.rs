#![no_main]

tsvm_fuzz::target!(tsvm::internals::guest_source);
