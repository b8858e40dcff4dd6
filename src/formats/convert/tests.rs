use std::fs;
use std::io::Write;
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use super::report::Failure;
use super::sinks::Cancellable;
use super::{Conversion, Progress, Target};
use crate::codecs::ucf;
use crate::media::Chapter;

/// From a film of four frames at two a second, to `out.spot` beside it.
fn conversion(folder: &Path) -> Conversion {
    let input = folder.join("in.y4m");
    fs::write(&input, format!("YUV4MPEG2 W1 H1 F2:1 Cmono\n{}", "FRAME\nx".repeat(4))).unwrap();
    Conversion { target: Target::of(&folder.join("out.spot")), ..Conversion::of(input) }
}

#[test]
fn progress_follows_the_pictures() {
    let folder = tempfile::tempdir().unwrap();
    let mut reports = Vec::new();
    conversion(folder.path()).run(&AtomicBool::new(false), |progress| reports.push(progress)).unwrap();
    let [Progress::Started { duration }, steps @ .., Progress::Stopped] = &reports[..] else {
        panic!("{reports:?}")
    };
    assert_eq!(*duration, Some(2.0));
    assert_eq!(format!("{steps:?}"), "[Reached(0.0), Reached(0.5), Reached(1.0), Reached(1.5)]");
    assert_eq!(fs::read(folder.path().join("out.spot")).unwrap().len(), 16 + 4 * 4);
}

#[test]
fn cancelling_stops_at_once_and_leaves_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let cancel = AtomicBool::new(false);
    let mut pictures = 0;
    let outcome = conversion(folder.path()).run(&cancel, |progress| {
        if let Progress::Reached(_) = progress {
            pictures += 1;
            cancel.store(true, Ordering::Relaxed);
        }
    });
    assert!(matches!(outcome, Err(Failure::Cancelled)), "{outcome:?}");
    assert_eq!(pictures, 1);
    assert_eq!(folder.path().read_dir().unwrap().count(), 1, "only the input is there");
}

#[test]
fn a_cancel_stops_an_encoder_at_its_next_write() {
    let cancel = AtomicBool::new(false);
    let mut output = Cancellable { file: tempfile::tempfile().unwrap(), cancel: &cancel };
    output.write_all(b"before").unwrap();
    cancel.store(true, Ordering::Relaxed);
    assert!(output.write_all(b"after").is_err());
}

#[test]
fn an_absurdly_slow_entry_of_a_playlist_is_not_repeated() {
    let folder = tempfile::tempdir().unwrap();
    let conversion = Conversion { input: folder.path().join("list.ucf"), ..conversion(folder.path()) };
    fs::write(folder.path().join("slow.y4m"), "YUV4MPEG2 W1 H1 F1:4000000 Cmono\nFRAME\nxFRAME\nx").unwrap();
    let entries =
        ["in.y4m", "slow.y4m"].map(|path| Chapter { path: Some(path.into()), ..Chapter::default() });
    fs::write(&conversion.input, ucf::write(&entries, 0)).unwrap();
    let failure = conversion.run(&AtomicBool::new(false), |_| {}).unwrap_err().to_string();
    assert!(failure.contains("seconds for one picture of the input"), "{failure}");
}
