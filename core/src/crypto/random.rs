//! The one source of randomness: the operating system's generator.

/// Random bytes.
pub fn bytes<const N: usize>() -> [u8; N] {
    let mut bytes = [0; N];
    fill(&mut bytes);
    bytes
}

pub(super) fn fill(bytes: &mut [u8]) {
    #[cfg(feature = "testing")]
    if seeded::fill(bytes) {
        return;
    }
    #[expect(
        clippy::expect_used,
        reason = "without the system's generator no key can safely be made"
    )]
    getrandom::fill(bytes).expect("the operating system's random generator failed");
}

/// Hands the generator to libraries, in both generations of `rand_core`.
pub(super) struct Rng;

impl opaque_ke::rand::CryptoRng for Rng {}

impl opaque_ke::rand::RngCore for Rng {
    fn next_u32(&mut self) -> u32 {
        u32::from_le_bytes(bytes())
    }

    fn next_u64(&mut self) -> u64 {
        u64::from_le_bytes(bytes())
    }

    fn fill_bytes(&mut self, bytes: &mut [u8]) {
        fill(bytes);
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), opaque_ke::rand::Error> {
        fill(bytes);
        Ok(())
    }
}

impl getrandom::rand_core::TryCryptoRng for Rng {}

impl getrandom::rand_core::TryRng for Rng {
    type Error = std::convert::Infallible;

    fn try_next_u32(&mut self) -> Result<u32, Self::Error> {
        Ok(u32::from_le_bytes(bytes()))
    }

    fn try_next_u64(&mut self) -> Result<u64, Self::Error> {
        Ok(u64::from_le_bytes(bytes()))
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Self::Error> {
        fill(bytes);
        Ok(())
    }
}

/// Lets a simulation repeat exactly, keys and ids included.
#[cfg(feature = "testing")]
pub(crate) mod seeded {
    use sha2::{Digest, Sha256};
    use std::cell::Cell;

    #[derive(Clone, Copy)]
    struct Stream {
        seed: u64,
        /// How many blocks have been drawn.
        position: u64,
    }

    thread_local! {
        static STREAM: Cell<Option<Stream>> = const { Cell::new(None) };
    }

    /// Makes every "random" byte on this thread follow from `seed`.
    pub fn seed_this_thread(seed: u64) {
        STREAM.set(Some(Stream { seed, position: 0 }));
    }

    pub(super) fn fill(bytes: &mut [u8]) -> bool {
        let Some(Stream { seed, mut position }) = STREAM.get() else {
            return false;
        };
        for chunk in bytes.chunks_mut(32) {
            let block = Sha256::digest([seed.to_le_bytes(), position.to_le_bytes()].as_flattened());
            chunk.copy_from_slice(&block[..chunk.len()]);
            position += 1;
        }
        STREAM.set(Some(Stream { seed, position }));
        true
    }
}
