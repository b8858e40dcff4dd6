//! The machine as users and guests meet it.

mod bad_input;
mod checkout;
mod debugger;
mod disks;
mod editors;
mod examples;
mod guests;
mod limits;
mod loader;
mod monitor;
mod picture;
mod programs;
mod record_video;
mod reload;
mod replay;
mod running;
#[cfg(all(feature = "desktop", target_os = "linux"))]
pub mod window;

/// Makes a test of each function for each engine.
macro_rules! on_each_engine {
    ($($test:ident),* $(,)?) => {
        mod on_quickjs {
            $(#[test] fn $test() { super::$test("quickjs") })*
        }
        #[cfg(feature = "boa")]
        mod on_boa {
            $(#[test] fn $test() { super::$test("boa") })*
        }
        mod on_jsc {
            $(#[test] #[ignore = "needs JavaScriptCore"] fn $test() { super::$test("jsc") })*
        }
    };
}
use on_each_engine;
