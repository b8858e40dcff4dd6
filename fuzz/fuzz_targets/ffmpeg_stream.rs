#![no_main]

tsvm_fuzz::target!(tsvm::formats::internals::ffmpeg_stream);
