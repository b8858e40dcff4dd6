//! What this process must ask of the system as it starts, and how it starts other programs.

use std::path::{Path, PathBuf};
use std::process::Command;

/// An application that the Finder starts has none of the shell's `PATH`, so Homebrew's and MacPorts' are named.
const MACOS_PROGRAM_FOLDERS: [&str; 3] = ["/opt/homebrew/bin", "/usr/local/bin", "/opt/local/bin"];
/// As in `packaging/macos/Info.plist`.
const MACOS_BUNDLE: &str = "org.tsvm-emulator.tsvm";

/// Comes before anything is printed.
pub fn prepare() {
    #[cfg(windows)]
    windows::prepare();
}

/// Whether nobody can read standard error, because a double click started the process.
#[cfg_attr(not(feature = "desktop"), expect(dead_code, reason = "only a window can tell the user then"))]
pub fn has_no_console() -> bool {
    #[cfg(windows)]
    if std::os::windows::io::AsRawHandle::as_raw_handle(&std::io::stderr()).is_null() {
        return true;
    }
    // The Finder sets this, and a terminal passes on its own.
    std::env::var_os("__CFBundleIdentifier").is_some_and(|bundle| bundle == MACOS_BUNDLE)
}

/// A program that works for this one unseen. On Windows it may also lie beside `tsvm.exe`.
pub fn helper(name: &str) -> Command {
    let on_path = std::env::var_os("PATH").unwrap_or_default();
    let elsewhere = MACOS_PROGRAM_FOLDERS.map(PathBuf::from);
    let folders = std::env::split_paths(&on_path).chain(elsewhere);
    let found = cfg!(target_os = "macos").then(|| find(name, folders)).flatten();
    #[cfg_attr(not(windows), expect(unused_mut))]
    let mut command = Command::new(found.as_deref().unwrap_or(Path::new(name)));
    #[cfg(windows)]
    std::os::windows::process::CommandExt::creation_flags(&mut command, windows::CREATE_NO_WINDOW);
    command
}

fn find(name: &str, folders: impl Iterator<Item = PathBuf>) -> Option<PathBuf> {
    folders.map(|folder| folder.join(name)).find(|path| path.is_file())
}

#[cfg(windows)]
mod windows {
    use windows_sys::Win32::Media::timeBeginPeriod;
    use windows_sys::Win32::System::Console::{
        ATTACH_PARENT_PROCESS, AttachConsole, GetStdHandle, STD_ERROR_HANDLE, STD_INPUT_HANDLE,
        STD_OUTPUT_HANDLE, SetStdHandle,
    };
    pub use windows_sys::Win32::System::Threading::CREATE_NO_WINDOW;

    pub fn prepare() {
        let streams = [STD_INPUT_HANDLE, STD_OUTPUT_HANDLE, STD_ERROR_HANDLE];
        // SAFETY: these take only numbers and the process's own handles, and fail harmlessly.
        unsafe {
            // A window's program gets no console of its own. It takes its parent's, and with that Ctrl+C,
            // but keeps the streams that were redirected.
            let given = streams.map(|stream| (stream, GetStdHandle(stream)));
            if AttachConsole(ATTACH_PARENT_PROCESS) != 0 {
                for (stream, handle) in given.into_iter().filter(|(_, handle)| is_redirected(*handle)) {
                    SetStdHandle(stream, handle);
                }
            }
            // Waits otherwise end on a tick of 15.6 ms, which is nearly one of the machine's frames.
            timeBeginPeriod(1);
        }
    }

    fn is_redirected(handle: windows_sys::Win32::Foundation::HANDLE) -> bool {
        use windows_sys::Win32::Storage::FileSystem::{FILE_TYPE_DISK, FILE_TYPE_PIPE, GetFileType};
        // SAFETY: it accepts any value, and gives `FILE_TYPE_UNKNOWN` for one that is no handle.
        matches!(unsafe { GetFileType(handle) }, FILE_TYPE_DISK | FILE_TYPE_PIPE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_program_comes_from_the_first_folder_that_has_it() {
        let folders = [(); 3].map(|()| tempfile::tempdir().unwrap());
        folders[1..].iter().for_each(|folder| std::fs::write(folder.path().join("ffmpeg"), "").unwrap());
        let paths = || folders.iter().map(|folder| folder.path().to_owned());
        assert_eq!(find("ffmpeg", paths()), Some(folders[1].path().join("ffmpeg")));
        assert_eq!(find("ffprobe", paths()), None);
    }

    #[test]
    fn the_bundle_is_named_as_in_its_description() {
        assert!(include_str!("../../packaging/macos/Info.plist").contains(MACOS_BUNDLE));
    }
}
