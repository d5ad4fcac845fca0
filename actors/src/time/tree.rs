//! One bound for each federate, kept so that the least is known at once.
//!
//! Each node holds the least of its two children. A change costs O(log N), and stops at the first
//! node that it leaves as it was, so a step of N federates in lockstep costs O(N) in all.

use super::bound::Bound;
use super::member::Slot;

/// A slot that was never set holds `Bound::NEVER`.
pub struct MinTree {
    /// The root is at 1, and the second half is the leaves.
    nodes: Vec<Bound>,
}

impl Default for MinTree {
    fn default() -> Self {
        Self { nodes: vec![Bound::NEVER; 2] }
    }
}

impl MinTree {
    fn width(&self) -> usize {
        self.nodes.len() / 2
    }

    #[inline]
    pub fn get(&self, slot: Slot) -> Bound {
        self.nodes.get(self.width() + slot).copied().unwrap_or(Bound::NEVER)
    }

    #[inline]
    pub fn set(&mut self, slot: Slot, bound: Bound) {
        if self.get(slot) != bound {
            self.change(slot, bound);
        }
    }

    #[inline(never)]
    fn change(&mut self, slot: Slot, mut bound: Bound) {
        if slot >= self.width() {
            self.widen(slot);
        }
        let mut node = self.width() + slot;
        while node > 0 && self.nodes[node] != bound {
            self.nodes[node] = bound;
            bound = bound.min(self.nodes[node ^ 1]);
            node /= 2;
        }
    }

    #[cold]
    fn widen(&mut self, slot: Slot) {
        let narrow = self.width();
        let width = (slot + 1).next_power_of_two();
        let mut nodes = vec![Bound::NEVER; 2 * width];
        nodes[width..width + narrow].copy_from_slice(&self.nodes[narrow..]);
        for node in (1..width).rev() {
            nodes[node] = nodes[2 * node].min(nodes[2 * node + 1]);
        }
        self.nodes = nodes;
    }

    #[inline]
    pub fn least(&self) -> Bound {
        self.nodes[1]
    }

    /// The first slot that holds the least bound.
    pub fn least_slot(&self) -> Slot {
        let mut node = 1;
        while node < self.width() {
            node = 2 * node + usize::from(self.nodes[2 * node] != self.nodes[node]);
        }
        node - self.width()
    }

    /// The least bound of all other slots.
    #[inline]
    pub fn least_except(&self, slot: Slot) -> Bound {
        if self.get(slot) > self.least() || slot >= self.width() {
            return self.least();
        }
        let mut node = self.width() + slot;
        let mut least = Bound::NEVER;
        while node > 1 && least > self.least() {
            least = least.min(self.nodes[node ^ 1]);
            node /= 2;
        }
        least
    }

    /// Adds the slots that are set to `limit` or less, in order. It visits no others.
    pub fn collect_up_to(&self, limit: Bound, slots: &mut Vec<Slot>) {
        self.collect_below(1, limit, slots);
    }

    fn collect_below(&self, node: usize, limit: Bound, slots: &mut Vec<Slot>) {
        if self.nodes[node] > limit || self.nodes[node] == Bound::NEVER {
            return;
        }
        if node >= self.width() {
            slots.push(node - self.width());
        } else {
            self.collect_below(2 * node, limit, slots);
            self.collect_below(2 * node + 1, limit, slots);
        }
    }

    /// The least bound above `limit`. It costs O(log N) for each slot at or below `limit`.
    pub fn least_above(&self, limit: Bound) -> Bound {
        self.least_above_in(1, limit)
    }

    fn least_above_in(&self, node: usize, limit: Bound) -> Bound {
        match self.nodes[node] {
            least if least > limit || least == Bound::NEVER => least,
            _ if node >= self.width() => Bound::NEVER,
            _ => self.least_above_in(2 * node, limit).min(self.least_above_in(2 * node + 1, limit)),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::bound::Tick;
    use super::*;

    #[test]
    fn it_agrees_with_a_plain_list() {
        let mut tree = MinTree::default();
        let mut list = [Bound::NEVER; 37];
        let bound = |number: usize| Bound::closed(Tick::of((number as i64 % 23).into()));
        let least = |bounds: Vec<Bound>| bounds.into_iter().min().unwrap_or(Bound::NEVER);
        for step in 0..2000_usize {
            let slot = step * step / 7 % list.len();
            let limit = bound(step * 5);
            list[slot] = if step % 3 == 0 { Bound::NEVER } else { bound(step * step / 3) };
            tree.set(slot, list[slot]);

            assert_eq!(list[tree.least_slot()], least(list.to_vec()));
            let except = step % list.len();
            let others = [&list[..except], &list[except + 1..]].concat();
            assert_eq!(tree.least_except(except), least(others));
            let above = list.into_iter().filter(|&bound| bound > limit).collect();
            assert_eq!(tree.least_above(limit), least(above));
            let mut slots = Vec::new();
            tree.collect_up_to(limit, &mut slots);
            assert!(slots.into_iter().eq((0..list.len()).filter(|&slot| list[slot] <= limit)));
        }
    }
}
