//! The original's own software, unmodified, from `TSVM_GUESTS`.

mod debugging;
mod games;
pub mod setups;
mod sweep;
mod tvdos;

/// Makes a test of each function for each engine.
macro_rules! guests_on_each_engine {
    ($($test:ident),* $(,)?) => {
        $(mod $test {
            #[test] #[ignore = "needs TSVM_GUESTS"] fn on_quickjs() { super::$test("quickjs") }
            #[cfg(feature = "boa")]
            #[test] #[ignore = "needs TSVM_GUESTS"] fn on_boa() { super::$test("boa") }
            #[test] #[ignore = "needs TSVM_GUESTS and JavaScriptCore"] fn on_jsc() { super::$test("jsc") }
        })*
    };
}
use guests_on_each_engine;
