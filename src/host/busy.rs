//! Waiting out another program's brief hold on a file.
//!
//! Windows may refuse to read, replace or make again a file that someone has open: a virus scanner, or another
//! emulator on the same folder. Other systems never do.

use std::io;
use std::time::{Duration, Instant};

const PATIENCE: Duration = Duration::from_secs(1);
const RETRY_INTERVAL: Duration = Duration::from_millis(2);

/// Windows's codes for it. The last two also come from a file that is deleted but not yet closed.
const REFUSALS: [i32; 5] = {
    const ACCESS_DENIED: i32 = 5;
    const SHARING_VIOLATION: i32 = 32;
    const LOCK_VIOLATION: i32 = 33;
    const FILE_EXISTS: i32 = 80;
    const DELETE_PENDING: i32 = 303;
    [ACCESS_DENIED, SHARING_VIOLATION, LOCK_VIOLATION, FILE_EXISTS, DELETE_PENDING]
};

/// Repeats `attempt` for a while, if it is refused in that way.
pub fn outwait<T>(mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    if cfg!(windows) { retry(PATIENCE, attempt) } else { attempt() }
}

fn retry<T>(patience: Duration, mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    let start = Instant::now();
    loop {
        match attempt() {
            Err(error) if is_refusal(&error) && start.elapsed() < patience => {
                std::thread::sleep(RETRY_INTERVAL)
            }
            outcome => return outcome,
        }
    }
}

fn is_refusal(error: &io::Error) -> bool {
    error.raw_os_error().is_some_and(|code| REFUSALS.contains(&code))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_refusal_is_tried_again_and_not_for_ever() {
        let outcome = |patience, codes: &[i32]| {
            let mut failures = codes.iter().map(|code| io::Error::from_raw_os_error(*code));
            retry(patience, || failures.next().map_or(Ok(()), Err)).map_err(|error| error.raw_os_error())
        };
        assert_eq!(outcome(Duration::MAX, &[32, 5, 80]), Ok(()));
        assert_eq!(outcome(Duration::MAX, &[32, 2]), Err(Some(2)));
        assert_eq!(outcome(Duration::ZERO, &[32]), Err(Some(32)));
    }
}
