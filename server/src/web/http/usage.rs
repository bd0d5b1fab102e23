//! How much of something each address holds at this moment.

use crate::sync::locked;
use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::net::IpAddr;
use std::sync::{Arc, Mutex};

pub(super) struct Usage {
    most_for_one: usize,
    most_for_all: usize,
    held: Mutex<Held>,
}

#[derive(Default)]
struct Held {
    total: usize,
    by_address: HashMap<IpAddr, usize>,
}

/// A part of the usage, which is given back when this is dropped.
pub(super) struct Reservation {
    usage: Arc<Usage>,
    address: IpAddr,
    most: usize,
    size: usize,
}

impl Usage {
    pub(super) fn new(most_for_one: usize, most_for_all: usize) -> Arc<Self> {
        Arc::new(Self {
            most_for_one,
            most_for_all,
            held: Mutex::default(),
        })
    }

    /// Starts a reservation of size zero.
    pub(super) fn reserve(self: &Arc<Self>, address: IpAddr) -> Reservation {
        Reservation {
            usage: self.clone(),
            address,
            most: self.most_for_one,
            size: 0,
        }
    }

    pub(super) fn total(&self) -> usize {
        locked(&self.held).total
    }
}

impl Reservation {
    /// Lifts the limit for one address. The limit for all still holds.
    pub(super) fn exempt(&mut self) {
        self.most = usize::MAX;
    }

    /// Returns whether there was room.
    pub(super) fn grow(&mut self, more: usize) -> bool {
        let mut held = locked(&self.usage.held);
        let own = held.by_address.get(&self.address).unwrap_or(&0) + more;
        if own > self.most || held.total + more > self.usage.most_for_all {
            return false;
        }

        held.by_address.insert(self.address, own);
        held.total += more;
        self.size += more;
        true
    }

    pub(super) fn release(&mut self) {
        let size = std::mem::take(&mut self.size);
        if size == 0 {
            return;
        }

        let mut held = locked(&self.usage.held);
        held.total -= size;
        if let Entry::Occupied(mut own) = held.by_address.entry(self.address) {
            *own.get_mut() -= size;
            if *own.get() == 0 {
                own.remove();
            }
        }
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.release();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_address_cannot_take_what_the_others_need_and_all_is_given_back() {
        let usage = Usage::new(4, 6);
        let [mut first, mut second, mut other] =
            [1, 1, 2].map(|host| usage.reserve([192, 0, 2, host].into()));
        assert_eq!(
            [first.grow(3), second.grow(2), second.grow(1)],
            [true, false, true]
        );
        assert_eq!([other.grow(3), other.grow(2)], [false, true]);
        drop(first);
        assert!(second.grow(3));
        drop((second, other));
        assert_eq!(usage.total(), 0);
        assert!(locked(&usage.held).by_address.is_empty());
    }
}
