//! Embeds the firmware and, for Windows, the program's resources.

use std::fmt::Write;
use std::path::{Path, PathBuf};

/// What Linux and macOS give the main thread. Windows would give an eighth of it.
const MAIN_STACK_BYTES: usize = 8 << 20;

fn main() {
    embed_firmware();
    if std::env::var_os("CARGO_CFG_WINDOWS").is_some() {
        describe_to_windows();
    }
}

fn describe_to_windows() {
    println!("cargo::rerun-if-changed=packaging/windows");
    let is_msvc = std::env::var("CARGO_CFG_TARGET_ENV").is_ok_and(|tools| tools == "msvc");
    let stack_option = if is_msvc { "/STACK:" } else { "-Wl,--stack," };
    println!("cargo::rustc-link-arg-bins={stack_option}{MAIN_STACK_BYTES}");
    let mut resources = winresource::WindowsResource::new();
    resources.set_icon("packaging/windows/tsvm.ico").set_manifest_file("packaging/windows/tsvm.manifest");
    // `cargo check` needs no resource compiler, and a program without an icon still runs.
    if let Err(error) = resources.compile() {
        println!("cargo::warning=tsvm.exe gets no icon or manifest: {error}");
    }
}

/// Takes all of `roms/` and of the built-in disk, so that a new file there needs no entry anywhere else.
fn embed_firmware() {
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
