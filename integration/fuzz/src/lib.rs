//! A fuzz target for each parser of bytes that come from outside. No input may make one panic, hang
//! or take memory out of proportion.

mod fedpro;
mod foms;
mod frames;
mod saves;
mod tracks;
mod values;

/// One parser, and sound input from which to start.
#[derive(Clone, Copy)]
pub struct Target {
    /// As `run` takes it.
    pub name: &'static str,
    /// Parses, and uses the result. It says whether the input was accepted.
    pub check: fn(&[u8]) -> bool,
    /// Inputs that are accepted.
    pub seeds: fn() -> Vec<Vec<u8>>,
}

macro_rules! targets {
    ($($name:ident),*) => {
        /// Every target.
        pub const TARGETS: &[Target] =
            &[$(Target { name: stringify!($name), check: $name::check, seeds: $name::seeds }),*];
    };
}

targets!(frames, fedpro, foms, values, saves, tracks);

/// A file of the workspace. It is read when needed, since a package of this crate does not hold it.
fn sample(path: &str) -> Vec<u8> {
    let path = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path);
    std::fs::read(&path).unwrap_or_else(|error| panic!("{path:?}: {error}"))
}

#[cfg(test)]
mod tests {
    use rand::rngs::StdRng;
    use rand::{RngExt, SeedableRng};

    use super::*;

    fn damage(input: &mut Vec<u8>, random: &mut StdRng) {
        let at = random.random_range(0..input.len());
        let end = input.len().min(at + random.random_range(1..16));
        match random.random_range(0..6) {
            0 => input.truncate(at + 1),
            1 => input[at..end].fill(0xff),
            2 => drop(input.drain(at + 1..end)),
            3 => drop(input.splice(at..at, input[at..end].to_vec())),
            4 => input[at] ^= 1 << random.random_range(0..8),
            _ => input[at] = random.random(),
        }
    }

    #[test]
    fn each_parser_accepts_its_seeds_and_survives_damage_to_them() {
        for Target { name, check, seeds } in TARGETS {
            let seeds = seeds();
            let mut random = StdRng::seed_from_u64(1516);
            for (index, seed) in seeds.iter().enumerate() {
                assert!(check(seed), "{name} refuses its seed {index}");
            }
            let accepted = (seeds.iter().cycle().take(100)).filter(|&seed| {
                let mut input = seed.clone();
                (0..random.random_range(1..4)).for_each(|_| damage(&mut input, &mut random));
                check(&input)
            });
            assert!((1..100).contains(&accepted.count()), "{name} treats all damage alike");
        }
    }
}
