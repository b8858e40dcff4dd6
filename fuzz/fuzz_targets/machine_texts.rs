#![no_main]

tsvm_fuzz::target!(tsvm::internals::machine_texts);
