//! The store key of a vault that is resting.
//!
//! A PIN is too short to withstand guessing by someone who has what it seals. So the seal also
//! takes a random secret, which stays in memory that the system cannot swap out. Whatever else of
//! this process reaches the disk opens nothing.

use super::{
    AccountId, Domain, Hash, Password, PinCheck, Secret, StoreKey, Stretch, random, sha256,
};
use borsh::{BorshDeserialize, BorshSerialize};
use std::io;
use zeroize::Zeroize;

#[derive(BorshSerialize, BorshDeserialize)]
pub(crate) struct RestingKey {
    envelope: Vec<u8>,
    random: Unswappable,
    pin_salt: Secret,
    stretch_salt: [u8; 16],
    /// Present only if the user has chosen to wake the vault by fingerprint. A fingerprint gives no
    /// secret, so the PIN then protects nothing from someone who can read this memory.
    stretched_pin: Option<Unswappable>,
}

impl RestingKey {
    /// Needs no PIN to be typed: the store holds its hash, and that is what is stretched. Fails if
    /// the system will not keep memory from being swapped out.
    pub(crate) fn seal(
        key: &StoreKey,
        pin: &PinCheck,
        allows_fingerprint: bool,
        stretch: Stretch,
    ) -> io::Result<Self> {
        let random = Unswappable::new(&Secret::random())?;
        let stretch_salt = random::bytes();
        let stretched = stretch.run(pin.hash.expose(), &stretch_salt);

        let context = [random.expose().as_slice()];
        let envelope = stretched.seal(Domain::STORE_REST, AccountId::NONE, &context, key.expose());
        let stretched_pin = if allows_fingerprint {
            Some(Unswappable::new(&stretched)?)
        } else {
            None
        };

        Ok(Self {
            envelope,
            random,
            pin_salt: pin.salt.clone(),
            stretch_salt,
            stretched_pin,
        })
    }

    /// Gives nothing for a wrong PIN.
    pub(crate) fn open_with_pin(&self, pin: &Password, stretch: Stretch) -> Option<StoreKey> {
        let hash = PinCheck::hash(&self.pin_salt, pin);
        self.open(&stretch.run(hash.expose(), &self.stretch_salt))
    }

    /// Tells this PIN from one that is set later. It says nothing of the PIN itself.
    pub(crate) fn pin_id(&self) -> Hash {
        sha256(self.pin_salt.expose())
    }

    pub(crate) fn allows_fingerprint(&self) -> bool {
        self.stretched_pin.is_some()
    }

    /// Gives nothing unless the user allowed that before the vault came to rest.
    pub(crate) fn open_without_pin(&self) -> Option<StoreKey> {
        self.open(&Secret::from(*self.stretched_pin.as_ref()?.expose()))
    }

    fn open(&self, stretched_pin: &Secret) -> Option<StoreKey> {
        let context = [self.random.expose().as_slice()];
        let opened = stretched_pin.open(
            Domain::STORE_REST,
            AccountId::NONE,
            &context,
            &self.envelope,
        );
        // Only a wrong PIN makes this fail.
        StoreKey::from_bytes(&opened.ok()?).ok()
    }
}

impl PinCheck {
    /// Equals [`RestingKey::pin_id`] of a key that was sealed under this PIN.
    pub(crate) fn id(&self) -> Hash {
        sha256(self.salt.expose())
    }
}

/// A secret in memory that the system keeps out of swap. Hibernation still writes it to disk.
struct Unswappable {
    // Fields are dropped in order, so the secret is wiped while its page is still locked.
    page: Box<Page>,
    _lock: region::LockGuard,
}

/// The system locks and unlocks whole pages, so each secret has one to itself. Apple's are the
/// largest in common use.
#[repr(align(16384))]
struct Page([u8; 32]);

impl Unswappable {
    fn new(secret: &Secret) -> io::Result<Self> {
        let mut page = Box::new(Page([0; 32]));
        let lock = region::lock(page.0.as_ptr(), page.0.len()).map_err(io::Error::other)?;
        page.0.copy_from_slice(secret.expose());
        Ok(Self { page, _lock: lock })
    }

    fn expose(&self) -> &[u8; 32] {
        &self.page.0
    }
}

impl Drop for Page {
    fn drop(&mut self) {
        self.0.zeroize();
    }
}

impl BorshSerialize for Unswappable {
    fn serialize<W: io::Write>(&self, writer: &mut W) -> io::Result<()> {
        writer.write_all(self.expose())
    }
}

impl BorshDeserialize for Unswappable {
    fn deserialize_reader<R: io::Read>(reader: &mut R) -> io::Result<Self> {
        Self::new(&Secret::deserialize_reader(reader)?)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sealed(key: &StoreKey, allows_fingerprint: bool) -> RestingKey {
        let pin = PinCheck::of(&Password::new("480317"));
        RestingKey::seal(key, &pin, allows_fingerprint, Stretch::Token).unwrap()
    }

    #[test]
    fn it_opens_only_with_both_the_pin_and_the_random_secret() {
        let key = StoreKey::generate();
        let mut resting = sealed(&key, false);
        let open =
            |resting: &RestingKey, pin| resting.open_with_pin(&Password::new(pin), Stretch::Token);

        assert_eq!(open(&resting, "480317").unwrap().expose(), key.expose());
        assert!(open(&resting, "480318").is_none());
        assert!(resting.open_without_pin().is_none());

        resting.random = Unswappable::new(&Secret::random()).unwrap();
        assert!(open(&resting, "480317").is_none());
    }

    #[test]
    fn it_opens_without_the_pin_if_a_fingerprint_is_allowed() {
        let key = StoreKey::generate();
        let opened = sealed(&key, true).open_without_pin().unwrap();
        assert_eq!(opened.expose(), key.expose());
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn the_kernel_has_the_random_secret_locked_in_memory() {
        let resting = sealed(&StoreKey::generate(), false);
        let address = resting.random.expose().as_ptr() as usize;

        let maps = std::fs::read_to_string("/proc/self/smaps").unwrap();
        let start = maps.find(&format!("\n{address:x}-")).unwrap();
        let mut lines = maps[start..].lines();
        let flags = lines.find(|line| line.starts_with("VmFlags:")).unwrap();
        assert!(flags.contains(" lo "), "{flags}");
    }
}
