//! The time services: when each is refused, and what it changes. `grants` has what follows.

use std::collections::BTreeMap;

use quartic_model::ErrorKind::*;
use quartic_model::{FederateHandle, LogicalTime, Order};
use quartic_transport::{Advance, AdvanceKind, Callback, Reply, TimeRequest};

use super::Checker;
use super::member::{Constraint, Cut, Pending, Regulation};
use super::verdict::{Judged, refuse_if};
use crate::tally::{Case, Grant, Service};

impl Checker {
    /// The number as a time or lookahead of this execution, if it is one.
    pub(super) fn valid(&self, time: LogicalTime) -> Option<LogicalTime> {
        self.settings.timing.time_type.time(time).ok()
    }

    pub(super) fn request_advance(
        &mut self,
        federate: FederateHandle,
        Advance { kind, time }: Advance,
    ) -> Judged<Service> {
        let member = &self.members[&federate];
        let time = self.valid(time);
        refuse_if([
            (time.is_none(), InvalidLogicalTime),
            (time.is_some_and(|time| time < member.time()), LogicalTimeAlreadyPassed),
            (member.is_advancing(), InTimeAdvancingState),
            (member.wants_regulation(), RequestForTimeRegulationPending),
            (member.wants_constraint(), RequestForTimeConstrainedPending),
        ])?;
        let time = time.ok_or(InvalidLogicalTime)?;

        let available = match self.settings.timing.rounds {
            true => member.granted.max(Cut::before(time)).one_round_on(),
            false => Cut::before(time),
        };
        let (service, asked) = match kind {
            AdvanceKind::TimeAdvance => (Service::TimeAdvance, Cut::after(time)),
            AdvanceKind::NextMessage => (Service::NextMessage, Cut::after(time)),
            AdvanceKind::TimeAdvanceAvailable => (Service::TimeAdvanceAvailable, available),
            AdvanceKind::NextMessageAvailable => (Service::NextMessageAvailable, available),
            AdvanceKind::FlushQueue => (Service::FlushQueue, Cut::before(time)),
        };
        self.start_clock();
        self.member(federate).late_requests += self.missed_deadlines(time);
        self.member(federate).pending = Some(Pending::new(Some(kind), asked));
        self.release_held(federate);
        Ok(service)
    }

    pub(super) fn serve_time(
        &mut self,
        federate: FederateHandle,
        serial: u64,
        request: TimeRequest,
    ) -> Judged<(Service, Reply)> {
        if self.clock.is_some() {
            self.settle();
        }
        let member = &self.members[&federate];
        let (service, time) = match request {
            TimeRequest::QueryLogicalTime => (Service::QueryLogicalTime, Some(member.time())),
            TimeRequest::QueryLookahead => {
                let lookahead = member.lookahead().ok_or(TimeRegulationIsNotEnabled)?;
                let asked = member.regulating().map(|regulation| regulation.lookahead);
                self.tally.case(Case::LookaheadShrinking, Some(lookahead) != asked);
                (Service::QueryLookahead, Some(lookahead))
            }
            TimeRequest::QueryGalt => (Service::QueryGalt, self.galt(federate)),
            TimeRequest::QueryLits => {
                let first = member.queue.first().map(|first| first.time);
                (Service::QueryLits, self.galt(federate).into_iter().chain(first).min())
            }
            TimeRequest::QueryClock => (Service::QueryClock, self.reading()),
            TimeRequest::EnableRunAhead(_) => unreachable!("only the federates of `sites` do"),
            TimeRequest::Retract(send) => {
                self.retract(federate, serial, send)?;
                return Ok((Service::Retract, Reply::Done));
            }
            switch => {
                let service = self.switch(federate, serial, switch)?;
                self.settle();
                return Ok((service, Reply::Done));
            }
        };
        Ok((service, Reply::Time(time)))
    }

    fn switch(
        &mut self,
        federate: FederateHandle,
        serial: u64,
        request: TimeRequest,
    ) -> Judged<Service> {
        let member = self.member(federate);
        Ok(match request {
            TimeRequest::EnableRegulation { lookahead, paced } => {
                self.enable_regulation(federate, serial, lookahead, paced)?;
                if paced { Service::EnablePacedRegulation } else { Service::EnableRegulation }
            }
            TimeRequest::DisableRegulation => {
                member.regulating().ok_or(TimeRegulationIsNotEnabled)?;
                member.regulation = None;
                Service::DisableRegulation
            }
            TimeRequest::ModifyLookahead(lookahead) => {
                self.modify_lookahead(federate, lookahead)?;
                Service::ModifyLookahead
            }
            TimeRequest::EnableConstrained => {
                refuse_if([
                    (member.is_constrained(), TimeConstrainedAlreadyEnabled),
                    (member.wants_constraint(), RequestForTimeConstrainedPending),
                    (member.is_advancing(), InTimeAdvancingState),
                ])?;
                member.constraint = Constraint::Wanted { waited: false };
                Service::EnableConstrained
            }
            TimeRequest::DisableConstrained => {
                refuse_if([(!member.is_constrained(), TimeConstrainedIsNotEnabled)])?;
                member.constraint = Constraint::Off;
                self.release_held(federate);
                while !self.members[&federate].queue.is_empty() {
                    let next = self.take_first(federate);
                    self.hand_early(federate, next.message, Order::Receive);
                }
                Service::DisableConstrained
            }
            TimeRequest::EnableAsynchronousDelivery => {
                refuse_if([(member.asynchronous, AsynchronousDeliveryAlreadyEnabled)])?;
                member.asynchronous = true;
                self.release_held(federate);
                Service::EnableAsynchronousDelivery
            }
            TimeRequest::DisableAsynchronousDelivery => {
                refuse_if([(!member.asynchronous, AsynchronousDeliveryAlreadyDisabled)])?;
                member.asynchronous = false;
                Service::DisableAsynchronousDelivery
            }
            other => unreachable!("{other:?} switches nothing"),
        })
    }

    fn enable_regulation(
        &mut self,
        federate: FederateHandle,
        since_serial: u64,
        lookahead: LogicalTime,
        paced: bool,
    ) -> Judged {
        let member = &self.members[&federate];
        let lookahead = self.valid(lookahead);
        refuse_if([
            (member.regulating().is_some(), TimeRegulationAlreadyEnabled),
            (member.wants_regulation(), RequestForTimeRegulationPending),
            (member.is_advancing(), InTimeAdvancingState),
            (lookahead.is_none(), InvalidLookahead),
            (paced && self.clock.is_none(), InvalidClock),
        ])?;
        let lookahead = lookahead.ok_or(InvalidLookahead)?;

        let pasts = self.members.values().map(|other| {
            let handed = Cut::before(other.last_handed);
            if other.is_constrained() { other.past.max(handed) } else { handed }
        });
        let past = pasts.max().expect("it is a member itself");
        let here = member.time();
        let lands = if Cut::before(here + lookahead) >= past { here } else { here.max(past.0) };
        let promised = past.max(Cut::before(lands + lookahead));
        let sends = BTreeMap::new();
        self.member(federate).regulation =
            Some(Regulation { lookahead, promised, paced, since_serial, sends });
        self.histories.values_mut().for_each(|history| history.galt = None);
        if paced {
            self.start_clock();
            self.pace();
        }

        if lands == here {
            self.tally.grant(Grant::RegulationInPlace, true);
            self.expect_callback(federate, Callback::TimeRegulationEnabled(here));
        } else {
            self.member(federate).pending = Some(Pending::new(None, Cut::before(lands)));
            self.release_held(federate);
        }
        Ok(())
    }

    fn modify_lookahead(&mut self, federate: FederateHandle, lookahead: LogicalTime) -> Judged {
        let lookahead = self.valid(lookahead);
        let member = self.member(federate);
        refuse_if([
            (member.regulating().is_none(), TimeRegulationIsNotEnabled),
            (member.is_advancing(), InTimeAdvancingState),
            (lookahead.is_none(), InvalidLookahead),
        ])?;

        if let (Some(regulation), Some(lookahead)) = (&mut member.regulation, lookahead) {
            regulation.lookahead = lookahead;
        }
        member.promise_from(Cut::before(member.time()));
        self.pace();
        Ok(())
    }

    /// The least timestamp that another federate can still send, by whatever chain of messages that
    /// end next-message requests. `None` if no other regulates.
    fn galt(&mut self, federate: FederateHandle) -> Option<LogicalTime> {
        let rounds = self.settings.timing.rounds;
        let mut least: BTreeMap<_, _> = (self.members.iter())
            .filter_map(|(&other, member)| Some((other, member.least_send(rounds)?)))
            .collect();
        let except = |least: &BTreeMap<_, Cut>, one: FederateHandle| {
            least.iter().filter(|(other, _)| **other != one).map(|(_, cut)| *cut).min()
        };
        let unwoken = except(&least, federate).map(|cut| cut.0);
        for _ in 0..least.len() {
            for (&other, member) in &self.members {
                if member.is_constrained()
                    && member.pending.is_some_and(Pending::is_next_message)
                    && let (Some(regulation), Some(waker)) =
                        (&member.regulation, except(&least, other))
                {
                    least.insert(other, least[&other].min(regulation.promise_from(waker)));
                }
            }
        }
        let galt = except(&least, federate).map(|cut| cut.0);
        self.tally.case(Case::GaltCountsAWakeUp, galt != unwoken);
        self.witness_galt(federate, galt);
        galt
    }
}
