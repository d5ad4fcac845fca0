//! The wire's records without a connection, for the fuzz targets.

use bytes::Bytes;
use quartic_model::Result;

use super::client::Inbox;
use super::wire::downward::{Downward, Notice};
use super::wire::frame::{Deframer, FILL_BYTES, Framer};
use super::wire::greeting::{self, GREETING_BYTES, Hello, Welcome};
use super::wire::pack::Reader;
use super::wire::upward::{self, PlacedSend, Upward};
use crate::{Input, Output};

/// Cuts the start of a stream into frames, and reads each as either end's greeting.
pub fn read_stream(mut stream: Bytes) {
    let mut deframer = Deframer::new(GREETING_BYTES);
    let mut framer = Framer::default();
    while let Ok(Some(frame)) = deframer.next(&mut stream)
        && let Ok(frame) = framer.acknowledge(frame)
    {
        _ = (greeting::read::<Hello>(&frame), greeting::read::<Welcome>(&frame));
    }
}

/// Reads a client's records as a datagram and as a frame, whose inputs it adds up to the first fault.
pub fn read_inputs(records: &Bytes, inputs: &mut Vec<(u32, Input)>) -> Result<()> {
    let mut datagram = Reader::new(records);
    while let Ok(Some(_)) = PlacedSend::read(&mut datagram) {}
    let mut frame = Reader::new(records);
    while let Some((channel, record)) = upward::read(&mut frame)? {
        if let Upward::Input(input) = record {
            inputs.push((channel, input));
        }
    }
    Ok(())
}

/// Reads a server's records as a datagram and as a frame.
pub fn read_outputs(records: &Bytes) -> Result<()> {
    _ = Inbox::default().datagram(records);
    Inbox::default().frame(records)
}

pub fn write_inputs(inputs: &[(u32, Input)]) -> Vec<u8> {
    let mut records = Vec::new();
    inputs.iter().for_each(|(channel, input)| upward::write_input(&mut records, *channel, input));
    records
}

/// Writes the messages, callbacks and replies among these, until they half fill a frame.
pub fn write_outputs(outputs: Vec<(u32, Output)>) -> Vec<u8> {
    let mut records = Vec::new();
    for (channel, output) in outputs {
        let notice = |notice| vec![Downward::Notice { channel, notice }];
        let group = match output {
            _ if records.len() > FILL_BYTES / 2 => break,
            Output::Callback(callback) => notice(Notice::Callback(callback)),
            Output::Reply { serial, result } => notice(Notice::Reply(serial, result)),
            Output::Messages { run, order, .. } => {
                let deliver = Downward::Deliver { channel, order, run: 0, range: 0..run.len() };
                let messages = run.iter().cloned().map(Downward::Message);
                messages.chain([Downward::EndRun, deliver, Downward::ForgetRuns]).collect()
            }
            _ => continue,
        };
        group.iter().for_each(|record| record.write(&mut records));
    }
    records
}
