//! Runs the fuzz targets for a moment, so that they keep compiling and their seeds keep being
//! accepted.

#[path = "../../fuzz/src/lib.rs"]
#[expect(unreachable_pub, reason = "there it is a library")]
mod targets;

use fastrand::Rng;
use targets::TARGETS;

fn mutate(seed: &[u8], random: &mut Rng) -> Vec<u8> {
    let (mut input, at) = (seed.to_vec(), random.usize(..seed.len()));
    match random.u8(..5) {
        0 => input.truncate(at),
        1 => input.insert(at, random.u8(..)),
        2 => drop(input.remove(at)),
        3 => input[at..]
            .iter_mut()
            .take(8)
            .for_each(|byte| *byte = u8::MAX),
        _ => input[at] ^= 1 << random.u8(..8),
    }
    input
}

#[test]
fn each_target_accepts_its_seeds_and_survives_their_mutations() {
    let mut random = Rng::with_seed(1);
    for target in TARGETS {
        let (name, seeds) = (target.name, target.seeds());
        let accepted = seeds.iter().filter(|seed| target.accepts(seed)).count();
        // Many requests are well-formed and still refused: they work once, or need a code.
        let least = if name == "requests" {
            seeds.len() / 4
        } else {
            seeds.len()
        };
        assert!(
            accepted >= least.max(1),
            "{name} accepts {accepted} of its {} seeds",
            seeds.len()
        );
        let refused = seeds
            .iter()
            .cycle()
            .take(300)
            .filter(|seed| !target.accepts(&mutate(seed, &mut random)))
            .count();
        assert!(refused > 0, "{name} accepts anything");
    }
}
