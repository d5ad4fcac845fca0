//! Does again what each event says, with the publications and the ownership that this takes.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use quartic_rti::{
    AttributeHandle, ErrorKind, Federate, FederateHandle, ObjectClassHandle, ObjectHandle,
    ResignAction, RetractionHandle, Transportation,
};
use tokio::time::{Instant, sleep};

use super::federates::ReplayFederates;
use super::orders::Orders;
use super::upcoming::UpcomingTimes;
use crate::recording::entry::{Entry, Kind};

/// A deleted object keeps its name until everyone has been told, which a fast replay can outrun.
const NAME_TIMEOUT: Duration = Duration::from_secs(5);
/// The removals that a resignation causes come at most this long before it.
const RESIGNING_MICROS: i64 = 50_000;

pub struct Replayer {
    pub federates: ReplayFederates,
    objects: HashMap<Arc<str>, Object>,
    /// For each sender, the objects that it has owned a part of since it joined.
    holdings: HashMap<Arc<str>, HashSet<Arc<str>>>,
    published: HashMap<FederateHandle, HashSet<Publication>>,
    orders: Orders,
    /// The sends that will be retracted, by their sender and recorded serial.
    doomed: HashMap<(Arc<str>, i64), Vec<RetractionHandle>>,
    /// Removals without a timestamp that may be a resignation's. Those come after their objects'
    /// updates at every receiver, where a plain deletion would overtake them.
    removals: Vec<Entry>,
    /// Who sent last. Its sends are confirmed before another's, which keeps their order.
    latest: Option<Arc<Federate>>,
}

/// An interaction class, an object class, or both for a directed interaction.
type Publication = (Option<Arc<str>>, Option<ObjectClassHandle>);

struct Object {
    handle: ObjectHandle,
    class: ObjectClassHandle,
    /// By their recorded names.
    owners: BTreeMap<AttributeHandle, Arc<str>>,
}

impl Replayer {
    pub fn new(federates: ReplayFederates, retracted: HashSet<(Arc<str>, i64)>) -> Self {
        let doomed = retracted.into_iter().map(|send| (send, Vec::new())).collect();
        let (objects, holdings, published, orders, removals, latest) = Default::default();
        Self { federates, objects, holdings, published, orders, doomed, removals, latest }
    }

    /// Sends the removals that were held back, unless `next` goes on with their resignation.
    pub async fn settle(&mut self, next: Option<&Entry>) -> Result<()> {
        let goes_on = self.removals.last().zip(next).is_some_and(|(last, next)| {
            next.sender == last.sender
                && next.wall_micros.saturating_sub(last.wall_micros) < RESIGNING_MICROS
                && (next.kind == Kind::Resign || may_be_of_resignation(next))
        });
        if goes_on { Ok(()) } else { self.send_removals().await }
    }

    async fn send_removals(&mut self) -> Result<()> {
        for removal in std::mem::take(&mut self.removals) {
            let federate = self.federates.member(&removal.sender, false).await?;
            self.send(&federate, &removal).await?;
        }
        Ok(())
    }

    pub async fn play(&mut self, entry: Entry, upcoming: UpcomingTimes) -> Result<()> {
        if entry.kind == Kind::Restore {
            return Ok(());
        }
        let federate = self.federates.member(&entry.sender, upcoming.regulates).await?;
        if let Some(other) = self.latest.take().filter(|latest| !Arc::ptr_eq(latest, &federate)) {
            other.flush().await?;
        }
        if entry.kind == Kind::Resign {
            return self.resign(&federate, &entry.sender).await;
        }
        // After a restore, an object can be back without a discovery.
        if entry.kind != Kind::Interaction
            && let Some(name) =
                entry.object.as_ref().filter(|name| !self.objects.contains_key(*name))
        {
            self.register(&federate, &entry, name, &upcoming).await?;
        }
        match entry.kind {
            Kind::Discover => {}
            Kind::Retract => {
                let send = (entry.sender.clone(), entry.serial.unwrap_or_default());
                for send in self.doomed.get_mut(&send).map(std::mem::take).unwrap_or_default() {
                    federate.retract(send).await?;
                }
            }
            _ if may_be_of_resignation(&entry) => self.removals.push(entry.clone()),
            _ => self.send(&federate, &entry).await?,
        }
        self.federates.promise(&entry.sender, upcoming.own);
        self.latest = Some(federate);
        Ok(())
    }

    async fn register(
        &mut self,
        federate: &Federate,
        entry: &Entry,
        name: &Arc<str>,
        upcoming: &UpcomingTimes,
    ) -> Result<()> {
        let class = federate.object_class(entry.class.as_deref().context("it has no class")?)?;
        let attributes = self.publish(federate, class).await?;
        let start = Instant::now();
        let handle = loop {
            match federate.register_named_object(class, name).await {
                Err(error)
                    if error.kind() == ErrorKind::ObjectInstanceNameInUse
                        && start.elapsed() < NAME_TIMEOUT => {}
                registered => break registered?,
            }
            self.federates.advance(upcoming.all).await?;
            sleep(Duration::from_millis(2)).await;
        };
        federate.retain_values(handle)?;
        let owners = attributes.into_iter().map(|one| (one, entry.sender.clone())).collect();
        self.objects.insert(name.clone(), Object { handle, class, owners });
        self.holdings.entry(entry.sender.clone()).or_default().insert(name.clone());
        Ok(())
    }

    fn forget_object(&mut self, name: &str) {
        let Some(object) = self.objects.remove(name) else { return };
        self.orders.forget_object(object.handle);
        for owner in object.owners.values() {
            self.holdings.get_mut(owner).into_iter().for_each(|held| _ = held.remove(name));
        }
    }

    /// Notes a publication, and returns whether it is new.
    fn add_publication(&mut self, federate: &Federate, publication: Publication) -> bool {
        self.published.entry(federate.handle()).or_default().insert(publication)
    }

    /// Returns the class's attributes. All is sent reliably, since a fast replay would be dropped.
    async fn publish(
        &mut self,
        federate: &Federate,
        class: ObjectClassHandle,
    ) -> Result<Vec<AttributeHandle>> {
        let all = federate.model().object_class(class)?.attributes().to_vec();
        if self.add_publication(federate, (None, Some(class))) {
            federate.publish_attributes(class, &*all).await?;
            federate
                .change_default_attribute_transportation(class, &*all, Transportation::Reliable)
                .await?;
        }
        Ok(all)
    }

    async fn send(&mut self, federate: &Federate, entry: &Entry) -> Result<()> {
        let object = entry.object.as_ref().and_then(|name| self.objects.get(name));
        let object = object.map(|object| (object.handle, object.class));
        let mut sending = match (entry.kind, object, &entry.class) {
            (Kind::Update, Some((object, class)), _) => {
                let values = entry
                    .values
                    .iter()
                    .map(|(name, value)| Ok((federate.attribute(class, name)?, value.clone())));
                let values = values.collect::<Result<Vec<_>>>()?;
                let attributes: Vec<_> = values.iter().map(|value| value.0).collect();
                self.take_over(federate, entry, attributes.clone()).await?;
                self.orders.set_attributes(federate, object, attributes, entry.sent_order).await?;
                federate.update_attributes(object, values)
            }
            (Kind::Remove, Some((object, _)), _) => {
                let privilege = vec![federate.model().privilege_to_delete()];
                self.take_over(federate, entry, privilege.clone()).await?;
                self.orders.set_attributes(federate, object, privilege, entry.sent_order).await?;
                entry.object.iter().for_each(|name| self.forget_object(name));
                federate.delete_object(object)
            }
            (Kind::Interaction, target, Some(name)) => {
                let class = federate.interaction_class(name)?;
                let values = entry
                    .values
                    .iter()
                    .map(|(name, value)| Ok((federate.parameter(class, name)?, value.clone())));
                let values = values.collect::<Result<Vec<_>>>()?;
                let publication = |of| (Some(name.clone()), of);
                // A directed one too has the order and the transportation of this publication.
                if self.add_publication(federate, publication(None)) {
                    federate.publish_interaction(class).await?;
                    federate
                        .change_interaction_transportation(class, Transportation::Reliable)
                        .await?;
                }
                self.orders.set_interaction(federate, class, entry.sent_order).await?;
                match target {
                    Some((object, of)) => {
                        get_to_know(federate, object, of).await?;
                        if self.add_publication(federate, publication(Some(of))) {
                            federate.publish_directed(of, [class]).await?;
                        }
                        federate.send_directed(class, object, values)
                    }
                    None => federate.send_interaction(class, values),
                }
            }
            _ => anyhow::bail!("it names no object or class"),
        };
        if let Some(time) = entry.time {
            sending = sending.at(self.federates.shifted(time));
        }
        let sent = sending.tag(entry.tag.clone()).await?;
        if let Some(doomed) =
            entry.serial.and_then(|serial| self.doomed.get_mut(&(entry.sender.clone(), serial)))
        {
            doomed.extend(sent);
        }
        Ok(())
    }

    /// A recording has no transfers of ownership, but they show in who sends.
    async fn take_over(
        &mut self,
        federate: &Federate,
        entry: &Entry,
        mut wanted: Vec<AttributeHandle>,
    ) -> Result<()> {
        let name = entry.object.as_ref().context("it names no object")?;
        let Object { handle, class, ref owners } = self.objects[name];
        wanted.retain(|attribute| owners.get(attribute) != Some(&entry.sender));
        if wanted.is_empty() {
            return Ok(());
        }
        for attribute in &wanted {
            if let Some(owner) = owners.get(attribute) {
                let owner = self.federates.member(owner, false).await?;
                owner.divest_unconditionally(handle, [*attribute]).await?;
            }
        }
        self.publish(federate, class).await?;
        get_to_know(federate, handle, class).await?;
        let acquired = federate.acquire_if_available(handle, &*wanted).await?;
        ensure!(acquired.len() == wanted.len(), "another federate has taken a part of {name:?}");
        federate
            .change_attribute_transportation(handle, &*wanted, Transportation::Reliable)
            .await?;
        federate.retain_values(handle)?;
        self.orders.forget_object(handle);
        let owners = &mut self.objects.get_mut(name).expect("it was found").owners;
        owners.extend(wanted.into_iter().map(|attribute| (attribute, entry.sender.clone())));
        self.holdings.entry(entry.sender.clone()).or_default().insert(name.clone());
        Ok(())
    }

    /// A resignation deletes all that its federate may delete, or nothing.
    async fn resign(&mut self, federate: &Federate, name: &Arc<str>) -> Result<()> {
        let privilege = federate.model().privilege_to_delete();
        let held = self.holdings.get(name).into_iter().flatten();
        let may_delete = |object: &Object| object.owners.get(&privilege) == Some(name);
        let its_own = held.filter(|held| self.objects.get(*held).is_some_and(may_delete));
        let its_own: HashSet<_> = its_own.cloned().collect();
        let mut action = ResignAction::default();
        if its_own == self.removals.iter().filter_map(|removal| removal.object.clone()).collect() {
            self.removals.clear();
            its_own.iter().for_each(|object| self.forget_object(object));
        } else {
            self.send_removals().await?;
            action = ResignAction::UnconditionallyDivestAttributes;
        }
        for held in self.holdings.remove(name).into_iter().flatten() {
            if let Some(object) = self.objects.get_mut(&held) {
                object.owners.retain(|_, owner| owner != name);
            }
        }
        self.published.remove(&federate.handle());
        self.orders.forget_federate(federate.handle());
        self.federates.resign(name, action).await
    }
}

fn may_be_of_resignation(entry: &Entry) -> bool {
    entry.kind == Kind::Remove && entry.time.is_none() && entry.tag.is_empty()
}

/// Makes a federate discover an object as its own class, without subscribing for long.
async fn get_to_know(
    federate: &Federate,
    object: ObjectHandle,
    class: ObjectClassHandle,
) -> Result<()> {
    match federate.known_class(object).await {
        Ok(known) if known == class => return Ok(()),
        Ok(_) => federate.delete_locally(object).await?,
        Err(_) => {}
    }
    federate
        .subscribe_attributes(class, [federate.model().privilege_to_delete()])
        .passively()
        .await?;
    Ok(federate.unsubscribe_object_class(class).await?)
}
