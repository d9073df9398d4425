//! A priority queue of keys, least first.
//!
//! A search mostly goes on from a label that it has just made, or else from one made shortly before. Such
//! keys are kept on a stack and never enter the heap.
//!
//! Invariant: the keys on the stack fall towards its top.

use std::{cmp::Reverse, collections::BinaryHeap};

/// A new key goes on the stack if at most this many keys there are smaller. Otherwise it goes into the heap.
const DEEPEST: usize = 3;

#[derive(Default)]
pub(super) struct Queue {
    stack: Vec<u128>,
    heap: BinaryHeap<Reverse<u128>>,
}

impl Queue {
    pub fn clear(&mut self) {
        self.stack.clear();
        self.heap.clear();
    }

    #[inline]
    pub fn push(&mut self, key: u128) {
        let mut place = self.stack.len();
        if place > DEEPEST && self.stack[place - DEEPEST - 1] < key {
            return self.heap.push(Reverse(key));
        }
        self.stack.push(key);
        while place > 0 && self.stack[place - 1] < key {
            self.stack[place] = self.stack[place - 1];
            place -= 1;
        }
        self.stack[place] = key;
    }

    #[inline]
    pub fn pop(&mut self) -> Option<u128> {
        match (self.stack.last(), self.heap.peek()) {
            (Some(top), Some(Reverse(least))) if top <= least => self.stack.pop(),
            (_, Some(_)) => self.heap.pop().map(|key| key.0),
            (_, None) => self.stack.pop(),
        }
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
