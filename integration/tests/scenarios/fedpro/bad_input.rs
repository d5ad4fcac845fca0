//! What a client may get wrong. A bad argument fails its call, and a broken message its session.

use quartic_rti::RestoreStatus;
use quartic_transport::fedpro::calls;
use quartic_transport::fedpro::wire::{HEADER_BYTES, Header, Kind, NO_NUMBER};
use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use super::*;

fn call_of(session: &mut Session, body: &[u8]) -> Bytes {
    session.next_header(Kind::Call).seal(&[], [&[0; HEADER_BYTES], body].concat())
}

#[apply(guarded)]
async fn a_broken_message_ends_its_own_session_at_once_and_no_other() -> Result<()> {
    type Fault = fn(&mut Session) -> Bytes;
    let faults: [(&str, Fault); 9] = [
        ("claims 4294967295 bytes", |_| vec![0xff; HEADER_BYTES].into()),
        ("claims 0 bytes", |_| vec![0; HEADER_BYTES].into()),
        ("no message of type 99", |it| [&call_of(it, &[])[..23], &[99]].concat().into()),
        ("wrong session id", |it| Header { session: 1, ..it.next_header(Kind::Call) }.with(&[])),
        ("(Callback)", |it| it.next_header(Kind::Callback).with(&[])),
        ("none of its alternatives", |it| call_of(it, &[])),
        ("longer than its message", |it| call_of(it, &[0x62, 9, 0])),
        ("not UTF-8", |it| call_of(it, &[0x62, 3, 0x0a, 1, 0xff])),
        ("more than 4194304 fields", |it| call_of(it, &[8, 0].repeat(1 << 22 | 1))),
    ];
    let quay = Quay::with(|config| config.grace = std::time::Duration::MAX).await?;
    let mut radar = quay.join("radar").await?;
    for (reason, fault) in faults {
        let mut tug = quay.join("tug").await?;
        let frame = fault(&mut tug);
        tug.write(frame);
        assert!(
            tug.expect("connection_lost").await?.get::<String>(1)?.contains(reason),
            "{reason}"
        );
        quay.loses("tug", reason).await?;
        quay.pilot.say(reason).await?;
        assert_eq!(hear(&mut radar).await?, reason);
    }
    Ok(())
}

#[apply(guarded)]
async fn another_version_of_the_protocol_is_refused_by_its_status() -> Result<()> {
    let quay = Quay::open().await?;
    let mut stream = tokio::net::TcpStream::connect(quay.address).await.unwrap();
    let mut answer = vec![];
    let header = Header { number: 0, session: 0, last_received: NO_NUMBER, kind: Kind::NewSession };
    stream.write_all(&header.with(&[2])).await.unwrap();
    stream.read_to_end(&mut answer).await.unwrap();
    assert_eq!(answer[20..], [0, 0, 0, 2, 0, 0, 0, 1]);
    Ok(())
}

#[apply(guarded)]
async fn a_bad_argument_gets_its_exception_and_the_session_goes_on() -> Result<()> {
    let quay = Quay::open().await?;
    let mut tug = quay.join("tug").await?;
    let odd = Sent(1, "odd".into());
    let cases: [(&str, &dyn Put, _); 12] = [
        ("GetObjectClassName", &odd, InvalidObjectClassHandle),
        ("NormalizeObjectInstanceHandle", &odd, InvalidObjectInstanceHandle),
        ("PublishInteractionClass", &odd, InteractionClassNotDefined),
        ("GetInteractionClassName", &odd, InvalidInteractionClassHandle),
        ("GetObjectInstanceName", &odd, ObjectInstanceNotKnown),
        ("GetTransportationTypeName", &odd, InvalidTransportationTypeHandle),
        ("TimeAdvanceRequest", &odd, InvalidLogicalTime),
        ("EnableTimeRegulation", &odd, InvalidLookahead),
        ("Retract", &odd, InvalidMessageRetractionHandle),
        ("ResignFederationExecution", &6_u32, InvalidResignAction),
        ("GetOrderName", &2_u32, InvalidOrderType),
        ("NormalizeServiceGroup", &7_u32, InvalidServiceGroup),
    ];
    for (name, argument, exception) in cases {
        refused(tug.tell(name, &[argument]).await, exception, &[]);
    }
    refused(tug.tell("Disconnect", &[]).await, FederateIsExecutionMember, &[]);
    refused(quay.seat(&mut tug, "twice").await, FederateAlreadyExecutionMember, &[]);
    let later = call_of(&mut tug, &[0xc2, 0x3e, 0]);
    tug.write(later);
    refused(tug.outcome::<()>("Connect").await, RTIinternalError, &["no call numbered 1000"]);
    Ok(())
}

#[apply(guarded)]
async fn every_call_answers_random_arguments_or_ends_only_its_session() -> Result<()> {
    let quay = Quay::open().await?;
    let mut random = StdRng::seed_from_u64(1);
    for (round, call) in calls().chain(calls()).chain(calls()).enumerate() {
        let mut tug = quay.join(&format!("tug {round}")).await?;
        let mut part = || -> Box<dyn Put + Send> {
            let length = [0, 4, 4, 8, 24][random.random_range(0..5)];
            let mut byte = || [0, 0, 0, 0, 1, 2, 0xff][random.random_range(0..7)];
            let data = Sent(1, (0..length).map(|_| byte()).collect());
            match random.random_range(0..8) {
                0 => Box::new(length as u32),
                1 | 2 => Box::new(vec![data]),
                _ => Box::new(data),
            }
        };
        let parts: Vec<_> = call.arguments.iter().map(|_| part()).collect();
        let arguments: Vec<&dyn Put> = parts.iter().map(|part| &**part as _).collect();
        match tug.tell(call.name, &arguments).await {
            Err(error) if error.message().contains("socket") => {
                while tug.callback().await?.name != "connection_lost" {}
            }
            answered => {
                assert!(!answered.is_err_and(|it| it.kind() == RTIinternalError), "{}", call.name);
                tug.terminate().await?;
            }
        }
        // A save or a restore that it asked for would refuse the next join.
        while !quay.harbour.members().await?.iter().all(|member| member.name == "pilot") {}
        while quay.pilot.restore_status().await?[0].status != RestoreStatus::NoRestoreInProgress {}
        quay.pilot.arrived().await?;
        quay.pilot.say("still there").await?;
    }
    Ok(())
}
