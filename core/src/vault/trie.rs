//! The Merkle trie over a vault's items.
//!
//! It has a fixed shape, so one set of items has one root: three levels of 16 branches lead to
//! 4,096 buckets, chosen by the first twelve bits of an item's id. A change rehashes one bucket
//! (about 50 ids in a full vault) and three branches.

use crate::error::{Error, Result};
use crate::protocol::{AccountId, Domain, Hash, ItemId};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::RangeInclusive;

/// The hash of every subtree that holds nothing.
pub(crate) const EMPTY: Hash = [0; 32];

/// Nodes are numbered from the root, 1. The children of `n` are `16n` to `16n + 15`.
const ROOT: u16 = 1;
const FIRST_BUCKET: u16 = 16 * 16 * 16;

pub(crate) type Leaves = BTreeMap<ItemId, Hash>;
pub(crate) type Nodes = BTreeMap<u16, Hash>;

/// Where a trie is kept. Empty nodes are not.
pub(crate) trait Stored {
    fn leaves(&mut self, ids: RangeInclusive<ItemId>) -> Result<Leaves>;

    fn nodes(&mut self, numbers: RangeInclusive<u16>) -> Result<Nodes>;
}

/// What setting some leaves does to a trie. The default is the empty trie, and the change from it
/// is a whole trie.
#[derive(Default)]
pub(crate) struct Change {
    pub(crate) leaves: Leaves,
    pub(crate) nodes: Nodes,
    pub(crate) root: Hash,
    /// How many of the leaves are new.
    pub(crate) added: usize,
}

impl Stored for Change {
    fn leaves(&mut self, ids: RangeInclusive<ItemId>) -> Result<Leaves> {
        Ok(self
            .leaves
            .range(ids)
            .map(|(id, hash)| (*id, *hash))
            .collect())
    }

    fn nodes(&mut self, numbers: RangeInclusive<u16>) -> Result<Nodes> {
        Ok(self
            .nodes
            .range(numbers)
            .map(|(number, hash)| (*number, *hash))
            .collect())
    }
}

/// The trie that holds exactly `leaves`.
pub(crate) fn build(account: AccountId, leaves: Leaves) -> Result<Change> {
    rehash(account, &mut Change::default(), buckets_of(&leaves), leaves)
}

/// Works out the effect of setting `leaves` in the trie whose root is `root`, and stores nothing.
///
/// What is read from `stored` is first checked against `root`, so that damage on this device is
/// neither signed for nor blamed on the server.
pub(crate) fn set(
    account: AccountId,
    stored: &mut impl Stored,
    root: Hash,
    leaves: Leaves,
) -> Result<Change> {
    if leaves.is_empty() {
        return Ok(Change {
            root,
            ..Change::default()
        });
    }
    if rehash(account, stored, buckets_of(&leaves), Leaves::new())?.root != root {
        return Err(Error::StoreDamaged);
    }
    rehash(account, stored, buckets_of(&leaves), leaves)
}

/// Whether `stored` is exactly the trie with this root.
pub(crate) fn is_whole(account: AccountId, stored: &mut impl Stored, root: Hash) -> bool {
    let rebuilt = stored
        .leaves([0; 16]..=[u8::MAX; 16])
        .and_then(|leaves| build(account, leaves));
    rebuilt.is_ok_and(|rebuilt| {
        rebuilt.root == root && stored.nodes(0..=u16::MAX) == Ok(rebuilt.nodes)
    })
}

fn rehash(
    account: AccountId,
    stored: &mut impl Stored,
    mut level: BTreeSet<u16>,
    leaves: Leaves,
) -> Result<Change> {
    let mut nodes = Nodes::new();
    let mut added = 0;
    for &number in &level {
        let mut bucket = stored.leaves(ids_in(number))?;
        let before = bucket.len();
        bucket.extend(leaves.range(ids_in(number)));
        added += bucket.len() - before;
        let bytes: Vec<u8> = bucket
            .iter()
            .flat_map(|(id, hash)| id.iter().chain(hash))
            .copied()
            .collect();
        nodes.insert(
            number,
            if bytes.is_empty() {
                EMPTY
            } else {
                Domain::TRIE_BUCKET.hash(account, &[&bytes])
            },
        );
    }
    while level.first().is_some_and(|&number| number > ROOT) {
        level = level.iter().map(|number| number / 16).collect();
        for &number in &level {
            let unchanged = stored.nodes(16 * number..=16 * number + 15)?;
            let child = |digit| 16 * number + digit as u16;
            let children: [Hash; 16] = std::array::from_fn(|digit| {
                *nodes
                    .get(&child(digit))
                    .or(unchanged.get(&child(digit)))
                    .unwrap_or(&EMPTY)
            });
            let empty = children == [EMPTY; 16];
            nodes.insert(
                number,
                if empty {
                    EMPTY
                } else {
                    Domain::TRIE_BRANCH.hash(account, &[children.as_flattened()])
                },
            );
        }
    }
    Ok(Change {
        root: *nodes.get(&ROOT).unwrap_or(&EMPTY),
        leaves,
        nodes,
        added,
    })
}

fn buckets_of(leaves: &Leaves) -> BTreeSet<u16> {
    leaves
        .keys()
        .map(|id| FIRST_BUCKET + (u16::from_be_bytes([id[0], id[1]]) >> 4))
        .collect()
}

fn ids_in(bucket: u16) -> RangeInclusive<ItemId> {
    let first = u128::from(bucket - FIRST_BUCKET) << 116;
    first.to_be_bytes()..=(first | (u128::MAX >> 12)).to_be_bytes()
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    const ACCOUNT: AccountId = AccountId([1; 16]);

    /// The protocol page's definition, written without regard to speed.
    fn defined_root(leaves: &Leaves, prefix: &[u8]) -> Hash {
        let under = |id: &ItemId| [id[0] >> 4, id[0] & 15, id[1] >> 4].starts_with(prefix);
        let bytes: Vec<u8> = leaves
            .iter()
            .filter(|(id, _)| under(id))
            .flat_map(|(id, hash)| [&id[..], hash].concat())
            .collect();
        match prefix.len() {
            _ if bytes.is_empty() => EMPTY,
            3 => Domain::TRIE_BUCKET.hash(ACCOUNT, &[&bytes]),
            _ => {
                let children: Vec<_> = (0..16)
                    .map(|digit| defined_root(leaves, &[prefix, &[digit]].concat()))
                    .collect();
                Domain::TRIE_BRANCH.hash(ACCOUNT, &[children.as_flattened()])
            }
        }
    }

    /// Ids from the edges of buckets, so that they collide and neighbour each other.
    fn leaves() -> impl Strategy<Value = Leaves> {
        let edge = || prop::sample::select(vec![0x00, 0x01, 0x0f, 0x10, 0xf0, 0xff]);
        let id = (edge(), edge(), edge())
            .prop_map(|(a, b, rest)| std::array::from_fn(|i| [a, b, rest][i.min(2)]));
        prop::collection::btree_map(id, any::<Hash>(), 0..20)
    }

    fn root(leaves: &Leaves) -> Hash {
        build(ACCOUNT, leaves.clone()).unwrap().root
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Default::default()
        })]

        #[test]
        fn the_root_depends_on_the_items_and_not_on_their_history(
            batches in prop::collection::vec(leaves(), 1..6),
        ) {
            let mut stored = Change::default();
            for batch in batches {
                let before = stored.leaves.len();
                let root = stored.root;
                let change = set(ACCOUNT, &mut stored, root, batch).unwrap();
                stored.root = change.root;
                stored.leaves.extend(change.leaves);
                stored.nodes.extend(change.nodes);
                prop_assert_eq!(change.root, defined_root(&stored.leaves, &[]));
                prop_assert_eq!(change.added, stored.leaves.len() - before);
            }
        }

        #[test]
        fn a_damaged_leaf_is_noticed_before_anything_is_built_on_it(leaves in leaves()) {
            for id in leaves.keys() {
                let mut stored = build(ACCOUNT, leaves.clone()).unwrap();
                stored.leaves.remove(id);
                let edit = Leaves::from([(*id, [7; 32])]);
                let damaged = set(ACCOUNT, &mut stored, root(&leaves), edit);
                prop_assert_eq!(damaged.err(), Some(Error::StoreDamaged));
            }
        }

        #[test]
        fn dropping_altering_or_moving_an_item_changes_the_root(leaves in leaves()) {
            for (id, hash) in &leaves {
                let mut changed = leaves.clone();
                changed.remove(id);
                prop_assert_ne!(root(&changed), root(&leaves));
                changed.insert(*id, hash.map(|byte| !byte));
                prop_assert_ne!(root(&changed), root(&leaves));
                changed.remove(id);
                changed.insert(id.map(|byte| byte ^ 2), *hash);
                prop_assert_ne!(root(&changed), root(&leaves));
            }
        }
    }
}
