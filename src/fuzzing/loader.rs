//! The loader, given arbitrary source.

use std::sync::Arc;

use crate::loader::{Loader, Origin, Request, Route, Site, Ticks, strip};
use crate::machine::RecentFiles;

/// Takes the bytes as a guest's source, by each way that it can come. Without its insertions, what the engine
/// would get must be the same text.
pub fn guest_source(bytes: &[u8]) {
    let text = String::from_utf8_lossy(bytes);
    let files = Arc::new(RecentFiles::default());
    files.add("A:/part.js", &bytes[bytes.len() / 4..]);
    let loader = Loader::new(files);
    let site = |is_strict| {
        Origin::DirectEval(Site {
            is_strict,
            is_opaque: false,
            lexical: "a,b".into(),
            borrowed: "c,arguments".into(),
        })
    };
    for origin in [Origin::Script, Origin::IndirectEval, site(true), site(false)] {
        for debug in [false, true] {
            let loaded = loader.load(Request {
                text: text.to_string(),
                origin: origin.clone(),
                known_as: None,
                ticks: Ticks::Everywhere,
                reports_arrays: true,
                debug,
            });
            let plain = match loaded.route {
                Route::Unchanged => loaded.text.to_string(),
                // The wrapper ends on a line of its own.
                Route::Wrapped => strip(loaded.text.rsplit_once('\n').unwrap_or_default().0),
                Route::Script | Route::Eval => strip(&loaded.text),
            };
            assert_eq!(plain, text);
            let stack = loader.sources.restate(&format!("    at f ({}:2:9)\n{text}", loaded.name));
            loader.sources.excerpt(&stack);
        }
    }
}
