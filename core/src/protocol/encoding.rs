//! The binary encoding of everything that is sent or stored: Borsh, which gives each value exactly
//! one spelling.

use borsh::{BorshDeserialize, BorshSerialize};

/// Bytes that do not spell a value of the expected type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("the data is malformed")]
pub struct Malformed;

/// Encodes into a buffer of exactly the right size, so that no partial copy of a secret is left
/// behind by growing.
#[expect(
    clippy::expect_used,
    reason = "writing to memory fails only past 4 GiB, far beyond every limit"
)]
pub fn encode(value: &impl BorshSerialize) -> Vec<u8> {
    let mut bytes =
        Vec::with_capacity(borsh::object_length(value).expect("a value within the limits"));
    value
        .serialize(&mut bytes)
        .expect("a value within the limits");
    bytes
}

/// Decodes all of `bytes`; anything left over is an error.
pub fn decode<T: BorshDeserialize>(bytes: &[u8]) -> Result<T, Malformed> {
    borsh::from_slice(bytes).map_err(|_| Malformed)
}
