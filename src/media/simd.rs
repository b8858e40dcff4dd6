//! Plain loops, compiled a second time for wider vectors.

/// Runs `work` with AVX2 where the processor has it. Only what is inlined gains, so mark the closure
/// `#[inline(always)]`. Nothing is fused or reordered, so the results are the same everywhere.
#[inline]
pub fn widest<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") {
        #[target_feature(enable = "avx2")]
        fn with_avx2<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: AVX2 has just been detected.
        return unsafe { with_avx2(work) };
    }
    work()
}
