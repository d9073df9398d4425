//! A priority queue of keys, least first.
//!
//! Invariant: `front`, if present, is no greater than any key in the heap. A search mostly goes on
//! from a label that it has just made, and that label then never enters the heap.

use std::{cmp::Reverse, collections::BinaryHeap};

#[derive(Default)]
pub(super) struct Queue {
    front: Option<u128>,
    heap: BinaryHeap<Reverse<u128>>,
}

impl Queue {
    pub fn clear(&mut self) {
        self.front = None;
        self.heap.clear();
    }

    #[inline]
    pub fn push(&mut self, key: u128) {
        match self.front {
            Some(front) => {
                self.front = Some(front.min(key));
                self.heap.push(Reverse(front.max(key)));
            }
            None if self.heap.peek().is_none_or(|next| key <= next.0) => self.front = Some(key),
            None => self.heap.push(Reverse(key)),
        }
    }

    #[inline]
    pub fn pop(&mut self) -> Option<u128> {
        self.front.take().or_else(|| self.heap.pop().map(|key| key.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_leave_in_the_order_of_a_plain_heap() {
        let mut rng = fastrand::Rng::with_seed(1);
        let (mut queue, mut plain) = (Queue::default(), BinaryHeap::new());
        for _ in 0..10_000 {
            if rng.bool() {
                let key = rng.u128(..50);
                queue.push(key);
                plain.push(Reverse(key));
            } else {
                assert_eq!(queue.pop(), plain.pop().map(|key| key.0));
            }
        }
    }
}
