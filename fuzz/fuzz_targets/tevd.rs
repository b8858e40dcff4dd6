#![no_main]

tsvm_fuzz::target!(tsvm::internals::disk_image);
