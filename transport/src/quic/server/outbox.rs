//! Writes all that waits for one connection in one pass, keeping each channel's order. A message
//! crosses once in a pass, and an object model once in the connection's life.

use std::sync::{Arc, Weak};

use foldhash::HashMap;
use quartic_model::Order;
use quartic_model::fom::ObjectModel;

use super::channels::Pipe;
use super::datagrams::{self, BestEffortRun};
use super::intake::Intake;
use super::share::{Segments, Sent, Table};
use crate::quic::sequence::Place;
use crate::quic::wire::downward::{Downward, Notice};
use crate::quic::wire::frame::too_long;
use crate::{DirectoryReply, Input, Output, Reply, Run, Signal};

/// What waits to go to a channel.
pub enum Outgoing {
    Messages(Run, Order),
    Model(Arc<ObjectModel>),
    Notice(Notice),
}

impl From<Output> for Outgoing {
    #[inline]
    fn from(output: Output) -> Self {
        Self::Notice(match output {
            Output::Messages { run, order, .. } => return Self::Messages(run, order),
            Output::Model(model) => return Self::Model(model),
            Output::Callback(callback) => Notice::Callback(callback),
            Output::Reply { serial, result } => Notice::Reply(serial, result),
            Output::Credit(credit) => Notice::Credit(credit),
            Output::Deadlock(error) => Notice::Deadlock(error),
            Output::Closed(error) => Notice::Closed(error),
        })
    }
}

#[derive(Default)]
pub struct Outbox {
    /// How far each channel has come, from its model until it is closed.
    places: HashMap<u32, Place>,
    /// The models that the client has. A weak reference keeps another from taking the address.
    models: Vec<(Weak<ObjectModel>, u64)>,
    last_model: u64,
    /// The pass's reliable records. Those that deliver are filled in from `runs` as they are written.
    records: Vec<Downward>,
    runs: Vec<Run>,
    sent: Sent,
    /// The revision of the wire protocol that the client knows.
    revision: u32,
}

impl Outbox {
    pub fn new(revision: u32, is_relay: bool) -> Self {
        Self { revision, sent: Sent::new(is_relay), ..Self::default() }
    }

    /// Writes and empties `batch`. `intake` learns what went in datagrams, and who has ended.
    pub fn write(
        &mut self,
        batch: &mut Vec<(u32, Outgoing)>,
        pipe: &mut Pipe,
        intake: &mut Intake,
    ) {
        let mut packer = None;
        let mut best_effort = Vec::new();
        let mut ended = Vec::new();
        for (channel, outgoing) in batch.drain(..) {
            match outgoing {
                Outgoing::Messages(run, _) if run.is_empty() => {}
                Outgoing::Messages(run, order) => {
                    let place = self.places.entry(channel).or_default();
                    if run.may_have_best_effort()
                        && let packer = packer.get_or_insert_with(|| pipe.packer())
                        && datagrams::admit(&run, packer)
                    {
                        best_effort.push(BestEffortRun {
                            channel,
                            position: place.position,
                            order,
                            run,
                        });
                    } else {
                        place.position += 1;
                        self.runs.push(run);
                        self.records.push(Downward::Deliver {
                            channel,
                            order,
                            run: 0,
                            range: 0..0,
                        });
                    }
                }
                Outgoing::Model(model) => {
                    let notice = self.model(channel, model);
                    self.places.entry(channel).or_default().position += 1;
                    self.records.push(Downward::Notice { channel, notice });
                }
                Outgoing::Notice(mut notice) => {
                    if self.revision == 0
                        && let Notice::Reply(_, Ok(Reply::Status(status)))
                        | Notice::Directory(Ok(DirectoryReply::Status(status))) = &mut notice
                    {
                        status.reduce_to_revision_0();
                    }
                    if matches!(notice, Notice::Closed(_) | Notice::Joined(Err(_))) {
                        ended.push(channel);
                    } else if let Some(place) = self.places.get_mut(&channel) {
                        place.position += u64::from(notice.has_position());
                    }
                    self.records.push(Downward::Notice { channel, notice });
                }
            }
        }
        if let Some(mut packer) = packer {
            datagrams::pack(&best_effort, &mut packer, |channel| {
                let place = self.places.entry(channel).or_default();
                place.sequence += 1;
                place.sequence
            });
            pipe.send_datagrams(packer);
            report_as_read(&mut best_effort, intake);
        }
        for channel in ended {
            self.places.remove(&channel);
            intake.end(channel);
        }
        self.write_records(pipe);
    }

    fn write_records(&mut self, pipe: &mut Pipe) {
        let limit = pipe.frame_limit();
        let frames = &mut pipe.frames;
        let mut table = Table::new(Segments::of(self.runs.iter()), &mut self.sent);
        let mut slice = 0;
        for mut record in self.records.drain(..) {
            if let Downward::Deliver { run, range, .. } = &mut record {
                (*run, *range) = table.refer(slice, frames);
                slice += 1;
            }
            write_within(limit, record, frames.record());
        }
        table.finish(frames);
        self.runs.clear();
    }

    fn model(&mut self, channel: u32, model: Arc<ObjectModel>) -> Notice {
        let weak = Arc::downgrade(&model);
        if let Some(&(_, number)) = self.models.iter().find(|(known, _)| known.ptr_eq(&weak)) {
            return Notice::Model(number, None);
        }
        for (_, number) in self.models.extract_if(.., |(known, _)| known.strong_count() == 0) {
            self.records.push(Downward::Notice { channel, notice: Notice::ForgetModel(number) });
        }
        self.last_model += 1;
        self.models.push((weak, self.last_model));
        Notice::Model(self.last_model, Some(model))
    }
}

/// An answer that would end the connection, which others may share, becomes a refusal.
#[inline]
fn write_within(limit: usize, mut record: Downward, buffer: &mut Vec<u8>) {
    let start = buffer.len();
    record.write(buffer);
    if buffer.len() <= limit {
        return;
    }
    let error = too_long("the answer has", buffer.len() - start, limit);
    match &mut record {
        Downward::Notice { notice: Notice::Reply(_, result), .. } => *result = Err(error),
        Downward::Notice { notice: Notice::Directory(result), .. } => *result = Err(error),
        _ => return,
    }
    buffer.truncate(start);
    buffer.shrink_to_fit();
    record.write(buffer);
}

/// Reports as read what each channel was sent in datagrams, so that their loss leaks no credit.
fn report_as_read(best_effort: &mut [BestEffortRun], intake: &mut Intake) {
    best_effort.sort_unstable_by_key(|sent| sent.channel);
    for same in best_effort.chunk_by(|left, right| left.channel == right.channel) {
        let weight = same.iter().map(|sent| sent.run.weight()).sum();
        intake.input(same[0].channel, Input::Signal(Signal::Read(weight)));
    }
}

#[cfg(test)]
mod tests {
    use quartic_model::{Error, ErrorKind};

    use super::*;
    use crate::quic::wire::pack::Reader;

    #[test]
    fn an_answer_that_no_frame_holds_becomes_a_refusal() {
        let long = Error::new(ErrorKind::NameNotFound, "x".repeat(2000));
        let notice = Notice::Reply(7, Err(long));
        let mut buffer = Vec::new();
        write_within(1000, Downward::Notice { channel: 1, notice }, &mut buffer);
        match Downward::read(&mut Reader::new(&buffer.into())) {
            Ok(Some(Downward::Notice { notice: Notice::Reply(7, Err(error)), .. })) => {
                assert!(error.message().contains("--message-bytes lets a frame hold 1000"));
            }
            _ => panic!("it is no refusal"),
        }
    }
}
