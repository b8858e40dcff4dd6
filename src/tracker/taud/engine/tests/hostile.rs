use super::*;
use crate::tracker::taud::engine::oscillator::Random;

/// Random instruments, patches, patterns and cues, changed while they play.
#[test]
fn no_contents_of_memory_upset_the_mixer() {
    for seed in 1..=60u32 {
        let mut random = Random::new(seed.wrapping_mul(0x9E37_79B9));
        let revision = BOTH[seed as usize % 2];
        let mut rig = Rig::new(revision, &[]).flags(random.bits() as u8).speed(seed as u8 % 3);
        // Mostly small values, so that pointers, lengths and numbers often mean something.
        let mut byte =
            move || (random.bits() as u8) & [0xFF, 0xFF, 0x1F, 0x03, 0][random.bits() as usize % 5];
        for _ in 0..40 {
            let memory = &mut rig.memory;
            let slot = usize::from(byte() % 4);
            memory.record_mut(slot).fill_with(&mut byte);
            memory.record_mut(slot)[2..4].fill([0, 0, 0, 0xFF, 0x7F][usize::from(byte()) % 5]);
            memory.set_patches(slot, &[(); 300].map(|()| byte()), usize::MAX);
            for cell in memory.pattern_mut(usize::from(byte() % 4)).as_chunks_mut::<8>().0 {
                cell.fill_with(&mut byte);
                (cell[2], cell[5]) = (cell[2] % 4, cell[5] % 37);
            }
            let patterns = [(); 8].map(|()| Some(u16::from(byte() % 5)));
            memory.change_cue(usize::from(byte() % 4), |cue| {
                *cue = Cue::new(&patterns, [Instruction::None; 2]);
                cue.set_packed_byte(30, byte());
            });
            rig.tracker.sequencer.set_cue(usize::from(byte() % 4));
            rig.tracker.play();
            assert!(rig.frames(1500).as_flattened().iter().all(|value| value.is_finite()), "seed {seed}");
        }
        assert!(rig.length().frames.is_finite());
    }
}
