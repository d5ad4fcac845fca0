//! The measured calls. Most come with the call that undoes them, so that the state keeps its size.

use quartic_rti::{ResignAction, Result, Switch};

use crate::harbour::{Harbour, LOOKAHEAD};

#[derive(Clone, Copy, Debug)]
pub enum Call {
    JoinAndResign,
    Synchronize,
    SetSwitch,
    RepeatPublication,
    ChangePublication,
    RepeatSubscription,
    ChangeSubscription,
    SubscribeToInteraction,
    SubscribeToDirected,
    ReserveName,
    RegisterAndDelete,
    DeleteLocally,
    RequestValues,
    Send,
    SendAndRetract,
    Advance,
    QueryTimes,
    TransferOwnership,
    CancelAcquisition,
    CreateAndMoveRegion,
    AssociateRegion,
    SubscribeInRegion,
    /// It writes all of the state, so it is measured only beside other saves.
    Save,
}

pub const CALLS: [Call; 22] = [
    Call::JoinAndResign,
    Call::Synchronize,
    Call::SetSwitch,
    Call::RepeatPublication,
    Call::ChangePublication,
    Call::RepeatSubscription,
    Call::ChangeSubscription,
    Call::SubscribeToInteraction,
    Call::SubscribeToDirected,
    Call::ReserveName,
    Call::RegisterAndDelete,
    Call::DeleteLocally,
    Call::RequestValues,
    Call::Send,
    Call::SendAndRetract,
    Call::Advance,
    Call::QueryTimes,
    Call::TransferOwnership,
    Call::CancelAcquisition,
    Call::CreateAndMoveRegion,
    Call::AssociateRegion,
    Call::SubscribeInRegion,
];

impl Harbour {
    pub async fn make(&self, call: Call) -> Result<()> {
        let Self { the, tug, radar, pilot, ship, buoy, regions: [sent, subscribed], .. } = self;
        let class = tug.object_class("Buoy")?;
        let light = tug.attribute(class, "Light")?;
        match call {
            Call::JoinAndResign => {
                let visitor = self.federation.join("visitor").await?;
                visitor.enable_time_regulation(LOOKAHEAD).await?;
                visitor.publish_attributes(class, [light]).await?;
                let own = visitor.register_object(class).await?;
                visitor.update_attributes(own, [(light, "")]).at(self.any_time()).await?;
                visitor.resign_with(ResignAction::DeleteObjects).await?;
            }
            Call::Synchronize => {
                pilot.register_synchronization_point("now").among([pilot.handle()]).await?;
                pilot.synchronize("now").await?;
            }
            Call::SetSwitch => {
                radar.set_switch(Switch::ObjectClassRelevanceAdvisory, true).await?;
                radar.set_switch(Switch::ObjectClassRelevanceAdvisory, false).await?;
            }
            Call::RepeatPublication => tug.publish_attributes(the.vessel, [the.flag]).await?,
            Call::ChangePublication => {
                radar.unpublish_object_class(class).await?;
                radar.publish_attributes(class, [light]).await?;
            }
            Call::RepeatSubscription => radar.subscribe_attributes(the.vessel, [the.flag]).await?,
            Call::ChangeSubscription => {
                radar.unsubscribe_object_class(class).await?;
                radar.subscribe_attributes(class, [light]).await?;
            }
            Call::SubscribeToInteraction => {
                let bell = radar.interaction_class("Bell")?;
                radar.subscribe_interaction(bell).await?;
                radar.unsubscribe_interaction(bell).await?;
            }
            Call::SubscribeToDirected => {
                radar.subscribe_directed(the.vessel, [the.horn]).await?;
                radar.unsubscribe_directed(the.vessel, None).await?;
            }
            Call::ReserveName => {
                tug.reserve_name("spare").await?;
                tug.release_name("spare").await?;
            }
            Call::RegisterAndDelete => {
                let vessel = tug.register_object(the.vessel).await?;
                tug.delete_object(vessel).await?;
            }
            Call::DeleteLocally => radar.delete_locally(*ship).await?,
            Call::RequestValues => {
                radar.request_object_update(*ship, [the.flag], "").await?;
                radar.request_class_update(class, [light], "").await?;
            }
            Call::Send => {
                tug.update_attributes(*ship, [(the.position, "")]).at(self.any_time()).await?;
                tug.send("", self.any_time()).await?;
            }
            Call::SendAndRetract => {
                let values = [(the.position, ""), (the.flag, "")];
                let send = tug.update_attributes(*ship, values).at(self.any_time()).await?;
                tug.retract(send.expect("it went in timestamp order")).await?;
            }
            Call::Advance => _ = pilot.advance_to(self.next_number() as f64).await?,
            Call::QueryTimes => {
                tug.galt().await?;
                radar.lits().await?;
            }
            Call::TransferOwnership => {
                for (from, to) in [(tug, radar), (radar, tug)] {
                    from.divest_unconditionally(*buoy, [light]).await?;
                    to.acquire(*buoy, [light]).await?;
                }
            }
            Call::CancelAcquisition => {
                radar.begin_acquisition(*buoy, [light]).await?;
                radar.cancel_acquisition(*buoy, [light]).await?;
            }
            Call::CreateAndMoveRegion => {
                let region = tug.region([(the.x, 950..960), (the.y, 950..960)]).await?;
                tug.move_region(region, [(the.x, 990..1000), (the.y, 990..1000)]).await?;
                tug.delete_region(region).await?;
            }
            Call::AssociateRegion => {
                tug.associate_regions(*ship, [the.flag], [*sent]).await?;
                tug.unassociate_regions(*ship, [the.flag], [*sent]).await?;
            }
            Call::SubscribeInRegion => {
                radar
                    .subscribe_attributes(the.vessel, [the.flag])
                    .in_regions([*subscribed])
                    .await?;
                radar
                    .unsubscribe_attributes_in_regions(the.vessel, [the.flag], [*subscribed])
                    .await?;
            }
            Call::Save => tug.save(&self.next_number().to_string()).await?,
        }
        self.read_events();
        Ok(())
    }
}
