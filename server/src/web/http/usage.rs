//! How much of something each address holds at this moment.

use crate::locked;
use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::net::IpAddr;
use std::sync::{Arc, Mutex};

pub(super) struct Tally {
    most_for_one: usize,
    most_for_all: usize,
    held: Mutex<(usize, HashMap<IpAddr, usize>)>,
}

/// Given back when it is dropped.
pub(super) struct Claim {
    tally: Arc<Tally>,
    address: IpAddr,
    most: usize,
    size: usize,
}

impl Tally {
    pub(super) fn new(most_for_one: usize, most_for_all: usize) -> Arc<Self> {
        Arc::new(Self {
            most_for_one,
            most_for_all,
            held: Mutex::default(),
        })
    }

    /// Of nothing yet.
    pub(super) fn claim(self: &Arc<Self>, address: IpAddr) -> Claim {
        Claim {
            tally: self.clone(),
            address,
            most: self.most_for_one,
            size: 0,
        }
    }

    pub(super) fn total(&self) -> usize {
        locked(&self.held).0
    }
}

impl Claim {
    /// From the limit for one address.
    pub(super) fn exempt(&mut self) {
        self.most = usize::MAX;
    }

    pub(super) fn grow(&mut self, more: usize) -> bool {
        let (total, each) = &mut *locked(&self.tally.held);
        let own = each.get(&self.address).unwrap_or(&0) + more;
        let fits = own <= self.most && *total + more <= self.tally.most_for_all;
        if fits {
            each.insert(self.address, own);
            (*total, self.size) = (*total + more, self.size + more);
        }
        fits
    }

    pub(super) fn release(&mut self) {
        let size @ 1.. = std::mem::take(&mut self.size) else {
            return;
        };
        let (total, each) = &mut *locked(&self.tally.held);
        *total -= size;
        if let Entry::Occupied(mut own) = each.entry(self.address) {
            *own.get_mut() -= size;
            if *own.get() == 0 {
                own.remove();
            }
        }
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        self.release();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn one_address_cannot_take_what_the_others_need_and_all_is_given_back() {
        let tally = Tally::new(4, 6);
        let [mut first, mut second, mut other] =
            [1, 1, 2].map(|host| tally.claim([192, 0, 2, host].into()));
        assert_eq!(
            [first.grow(3), second.grow(2), second.grow(1)],
            [true, false, true]
        );
        assert_eq!([other.grow(3), other.grow(2)], [false, true]);
        drop(first);
        assert!(second.grow(3));
        drop((second, other));
        assert_eq!(*locked(&tally.held), (0, HashMap::new()));
    }
}
