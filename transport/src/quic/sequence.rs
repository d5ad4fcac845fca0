//! Keeps a channel's datagrams in their place among its reliable data. Nothing is released ahead
//! of reliable data that was sent before it, and whatever comes after its turn is marked late.

use std::collections::BTreeMap;

/// Where a datagram's content was sent among everything else of its channel.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    /// How many reliable items were sent before it.
    pub position: u64,
    /// Counts the channel's datagram items, from 1.
    pub sequence: u64,
}

/// The weight that all channels of a connection may still hold.
pub struct HoldBudget(u64);

impl Default for HoldBudget {
    fn default() -> Self {
        Self(8 << 20)
    }
}

/// What became of an item that came in a datagram.
#[derive(Debug, PartialEq, Eq)]
pub enum Arrival<T> {
    /// It is its turn.
    Due(T),
    /// Something sent after it has been handed over.
    Late(T),
    /// It waits for the stream, and `release` will give it.
    Held,
    /// It is early, and there is no room to hold it.
    Refused(T),
}

/// The receiving end of one channel.
pub struct Sequencer<T> {
    /// The reliable items handed over, and the latest datagram item.
    reached: Place,
    held: BTreeMap<Place, (T, u64)>,
}

impl<T> Default for Sequencer<T> {
    fn default() -> Self {
        Self { reached: Place::default(), held: BTreeMap::new() }
    }
}

impl<T> Sequencer<T> {
    pub fn position(&self) -> u64 {
        self.reached.position
    }

    pub fn arrive(
        &mut self,
        place: Place,
        item: T,
        weight: u64,
        room: &mut HoldBudget,
    ) -> Arrival<T> {
        if place.position > self.reached.position {
            if weight > room.0 || self.held.contains_key(&place) {
                return Arrival::Refused(item);
            }
            room.0 -= weight;
            self.held.insert(place, (item, weight));
            Arrival::Held
        } else if place > self.reached {
            self.reached.sequence = place.sequence;
            Arrival::Due(item)
        } else {
            Arrival::Late(item)
        }
    }

    /// Notes that a reliable item was handed over. Then `release` what waited for it.
    #[inline]
    pub fn advance(&mut self) {
        self.reached.position += 1;
    }

    /// The next held item whose turn has come.
    #[inline]
    pub fn release(&mut self, room: &mut HoldBudget) -> Option<T> {
        let first = self.held.first_entry()?;
        if first.key().position > self.reached.position {
            return None;
        }
        let (place, (item, weight)) = first.remove_entry();
        self.reached.sequence = place.sequence;
        room.0 += weight;
        Some(item)
    }

    /// Gives back the room of a channel that has ended.
    pub fn close(self, room: &mut HoldBudget) {
        room.0 += self.held.values().map(|(_, weight)| weight).sum::<u64>();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn place(position: u64, sequence: u64) -> Place {
        Place { position, sequence }
    }

    #[test]
    fn early_items_wait_for_the_stream_and_come_out_as_they_were_sent() {
        let mut sequencer = Sequencer::default();
        let mut room = HoldBudget(3);
        for (position, sequence) in [(2, 3), (1, 2), (1, 1)] {
            let arrival = sequencer.arrive(place(position, sequence), sequence, 1, &mut room);
            assert_eq!(arrival, Arrival::Held);
        }
        assert_eq!(sequencer.release(&mut room), None);
        sequencer.advance();
        assert_eq!([(); 3].map(|()| sequencer.release(&mut room)), [Some(1), Some(2), None]);
        sequencer.advance();
        assert_eq!(sequencer.release(&mut room), Some(3));
        assert_eq!(room.0, 3);
    }

    #[test]
    fn an_item_behind_later_reliable_data_is_late() {
        let mut sequencer = Sequencer::default();
        let mut room = HoldBudget(0);
        sequencer.advance();
        assert_eq!(sequencer.arrive(place(0, 1), (), 1, &mut room), Arrival::Late(()));
        assert_eq!(sequencer.arrive(place(1, 2), (), 1, &mut room), Arrival::Due(()));
    }

    #[test]
    fn an_item_behind_a_later_datagram_is_late_whether_that_was_held_or_not() {
        let mut sequencer = Sequencer::default();
        let mut room = HoldBudget(1);
        assert_eq!(sequencer.arrive(place(0, 2), (), 1, &mut room), Arrival::Due(()));
        assert_eq!(sequencer.arrive(place(0, 1), (), 1, &mut room), Arrival::Late(()));
        assert_eq!(sequencer.arrive(place(1, 4), (), 1, &mut room), Arrival::Held);
        sequencer.advance();
        assert_eq!(sequencer.release(&mut room), Some(()));
        assert_eq!(sequencer.arrive(place(1, 3), (), 1, &mut room), Arrival::Late(()));
    }

    #[test]
    fn channels_hold_no_more_than_their_shared_room_and_return_it_when_they_end() {
        let mut first = Sequencer::default();
        let mut second = Sequencer::default();
        let mut room = HoldBudget(10);
        assert_eq!(first.arrive(place(1, 1), (), 6, &mut room), Arrival::Held);
        assert_eq!(first.arrive(place(1, 1), (), 1, &mut room), Arrival::Refused(()));
        assert_eq!(second.arrive(place(1, 1), (), 6, &mut room), Arrival::Refused(()));
        first.close(&mut room);
        assert_eq!(second.arrive(place(1, 2), (), 10, &mut room), Arrival::Held);
    }
}
