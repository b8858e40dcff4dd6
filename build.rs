//! Embeds `roms/` and the built-in disk, so that a new file there needs no entry anywhere else.

use std::fmt::Write;
use std::path::{Path, PathBuf};

fn main() {
    let mut code = String::new();
    for (constant, folder) in [("ROMS", "roms"), ("EXAMPLES", "examples")] {
        println!("cargo::rerun-if-changed={folder}");
        let root = std::env::current_dir().unwrap().join(folder);
        writeln!(code, "const {constant}: &[(&str, &[u8])] = &[").unwrap();
        for path in guest_files(&root) {
            let name = path.strip_prefix(&root).unwrap().to_string_lossy().replace('\\', "/");
            writeln!(code, "({name:?}, include_bytes!({path:?})),").unwrap();
        }
        code += "];\n";
    }
    std::fs::write(Path::new(&std::env::var_os("OUT_DIR").unwrap()).join("firmware.rs"), code).unwrap();
}

/// Leaves out Rust examples, single files or whole folders: they are for the host.
fn guest_files(folder: &Path) -> Vec<PathBuf> {
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths.retain(|path| {
        path.extension().is_none_or(|extension| extension != "rs") && !path.join("main.rs").exists()
    });
    paths.into_iter().flat_map(|path| if path.is_dir() { guest_files(&path) } else { vec![path] }).collect()
}
