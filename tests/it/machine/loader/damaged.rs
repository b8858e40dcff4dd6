//! The fuzz target, on seeded damage to its seeds and on the tricky programs.

use tsvm::internals::guest_source;

use crate::support::project;

const MUTANTS_A_SEED: usize = 300;

#[test]
fn no_source_panics_or_is_lost_among_the_insertions() {
    let mut state = 1_u64;
    let mut below = |limit: usize| {
        state = super::next_random(state);
        (state >> 33) as usize % limit
    };
    for entry in project("tests/seeds/loader").read_dir().unwrap() {
        let seed = std::fs::read(entry.unwrap().path()).unwrap();
        guest_source(&seed);
        for _ in 0..MUTANTS_A_SEED {
            // Parts of the seed itself are likelier than noise to leave something that parses.
            let [at, from] = [below(seed.len()), below(seed.len())];
            let part = &seed[from..seed.len().min(from + below(8))];
            guest_source(&[&seed[..at], part, &seed[seed.len().min(at + below(4))..]].concat());
        }
    }
    include_str!("tricky.txt").lines().for_each(|line| guest_source(line.replace('⏎', "\n").as_bytes()));
}
