//! The MOM's classes as this execution's model has them, and which of them anyone wants.
//!
//! The names of parameters and dimensions are written without their `HLA`. Whatever the model lacks
//! is skipped.

use std::collections::BTreeMap;

use quartic_model::fom::{ObjectModel, Parameter};
use quartic_model::{
    AttributeHandle, DimensionHandle, FederateHandle, InteractionClassHandle, ObjectClassHandle,
    ParameterHandle,
};
use quartic_transport::Extent;

use super::FEDERATION;
use super::encoding::Edition;
use super::names::{Adjustment, Attribute, Purpose, Query, Report, Scope, Service};
use crate::object::Demand;

#[derive(Default)]
pub struct Vocabulary {
    pub federate: Option<ObjectClassHandle>,
    pub federation: Option<ObjectClassHandle>,
    pub service_report: Option<InteractionClassHandle>,
    pub edition: Edition,
    /// By the raw handle of each interaction class that the RTI acts on.
    commands: Vec<Option<(Scope, Purpose)>>,
}

#[derive(Default)]
pub struct Wanted {
    pub federate: BTreeMap<Attribute, AttributeHandle>,
    federation: BTreeMap<Attribute, AttributeHandle>,
    /// Whether each of the two classes has a subscriber, if only to attributes that a FOM has added.
    pub federates: bool,
    pub the_federation: bool,
    pub reports: BTreeMap<(Scope, Report), InteractionClassHandle>,
}

/// The rest of a class's full name, if it is `HLAmanager` or below it.
pub fn below_manager(name: &str) -> Option<&str> {
    let rest = name.split_once('.')?.1.strip_prefix("HLAmanager")?;
    if rest.is_empty() { Some(rest) } else { rest.strip_prefix('.') }
}

/// The parts of a class's name below `HLAmanager`: its scope, its group and the rest.
fn split(name: &str) -> Option<(Scope, &str, &str)> {
    let (scope, rest) = below_manager(name)?.split_once('.')?;
    let (group, rest) = rest.split_once('.')?;
    match scope {
        "HLAfederate" => Some((Scope::Federate, group, rest)),
        "HLAfederation" => Some((Scope::Federation, group, rest)),
        _ => None,
    }
}

/// A class that a FOM has put below one of the MIM's has that one's purpose.
fn command_named(name: &str) -> Option<(Scope, Purpose)> {
    let (scope, group, rest) = split(name)?;
    let name = rest.split('.').next()?;
    let purpose = match group {
        "HLAadjust" => Purpose::Adjust(Adjustment::named(name)?),
        "HLArequest" => Purpose::Request(Query::named(name)?),
        "HLAservice" => Purpose::Service(Service::named(name)?),
        _ => return None,
    };
    Some((scope, purpose))
}

fn report_named(name: &str) -> Option<(Scope, Report)> {
    let (scope, "HLAreport", name) = split(name)? else { return None };
    Some((scope, Report::named(name)?))
}

pub fn parameter(
    model: &ObjectModel,
    class: InteractionClassHandle,
    name: &str,
) -> Option<ParameterHandle> {
    let is_named = |one: &Parameter| one.name().strip_prefix("HLA") == Some(name);
    let mut all = model.interaction_class(class).ok()?.parameters().iter().copied();
    all.find(|&parameter| model.parameter(class, parameter).is_ok_and(is_named))
}

/// The extent that has these values in those of the named dimensions that are `available`.
pub fn point(model: &ObjectModel, available: &[DimensionHandle], at: &[(&str, u64)]) -> Extent {
    let ranges = available.iter().filter_map(|&dimension| {
        let name = model.dimension(dimension).ok()?.name().strip_prefix("HLA")?;
        let &(_, value) = at.iter().find(|(other, _)| *other == name)?;
        Some((dimension, value..value + 1))
    });
    ranges.collect()
}

impl Vocabulary {
    pub fn of(model: &ObjectModel) -> Self {
        let object = |name| {
            let mut classes = model.object_classes();
            Some(classes.find(|class| below_manager(class.name()) == Some(name))?.handle())
        };
        let federate = object("HLAfederate");
        let federation = object("HLAfederation");
        let mut commands = Vec::new();
        let mut service_report = None;
        let mut edition = Edition::Fourth;
        for class in model.interaction_classes() {
            let name = class.name();
            if let Some(command) = command_named(name) {
                commands.resize(class.handle().raw() as usize, None);
                commands.push(Some(command));
            } else if let Some((_, Report::HLAreportServiceInvocation)) = report_named(name) {
                service_report = Some(class.handle());
            } else if below_manager(name) == Some("HLAfederate") {
                let handle = parameter(model, class.handle(), "federate");
                let handle = handle.and_then(|handle| model.parameter(class.handle(), handle).ok());
                if handle.is_some_and(|handle| handle.data_type() == Some("HLAhandle")) {
                    edition = Edition::Evolved;
                }
            }
        }
        Self { federate, federation, service_report, edition, commands }
    }

    #[inline]
    pub fn command(&self, class: InteractionClassHandle) -> Option<(Scope, Purpose)> {
        *self.commands.get(class.raw() as usize)?
    }
}

impl Wanted {
    pub fn of(demand: &Demand, vocabulary: &Vocabulary, model: &ObjectModel) -> Self {
        let wanted = |class: Option<_>| Some((class?, demand.attributes.get(&class?)?));
        let names = |class| {
            let Some((class, attributes)) = wanted(class) else { return BTreeMap::new() };
            let named = attributes.iter().filter_map(|&attribute| {
                let name = model.attribute(class, attribute).ok()?.name();
                Some((Attribute::named(name)?, attribute))
            });
            named.collect()
        };
        let reports = demand.interactions.iter().filter_map(|&class| {
            Some((report_named(model.interaction_class(class).ok()?.name())?, class))
        });
        Self {
            federate: names(vocabulary.federate),
            federation: names(vocabulary.federation),
            federates: wanted(vocabulary.federate).is_some(),
            the_federation: wanted(vocabulary.federation).is_some(),
            reports: reports.collect(),
        }
    }

    /// Those of a federate's object, or of the federation's.
    pub fn attributes(&self, subject: FederateHandle) -> &BTreeMap<Attribute, AttributeHandle> {
        if subject == FEDERATION { &self.federation } else { &self.federate }
    }

    /// The class of a report about a federate or the federation, if anyone subscribes to it.
    pub fn report(
        &self,
        subject: FederateHandle,
        report: Report,
    ) -> Option<InteractionClassHandle> {
        let scope = if subject == FEDERATION { Scope::Federation } else { Scope::Federate };
        self.reports.get(&(scope, report)).copied()
    }

    pub fn is_anything(&self) -> bool {
        self.federates || self.the_federation || !self.reports.is_empty()
    }
}

#[cfg(test)]
mod tests {
    use quartic_model::fom::Module;

    use super::*;

    #[test]
    fn every_attribute_and_interaction_of_both_mims_has_a_variant() {
        let evolved = ObjectModel::load_with_mim(&Module::evolved_mim(), &[]);
        for model in [ObjectModel::load(&[]).unwrap(), evolved.unwrap()] {
            let vocabulary = Vocabulary::of(&model);
            for class in [vocabulary.federate.unwrap(), vocabulary.federation.unwrap()] {
                for &attribute in model.object_class(class).unwrap().attributes() {
                    let name = model.attribute(class, attribute).unwrap().name();
                    let is_privilege = attribute == model.privilege_to_delete();
                    assert!(is_privilege || Attribute::named(name).is_some(), "{name}");
                }
            }
            let names = model.interaction_classes().map(|class| class.name());
            let leaves: Vec<_> = names.filter(|name| split(name).is_some()).collect();
            assert!(leaves.len() > 60);
            for name in leaves {
                assert!(command_named(name).is_some() || report_named(name).is_some(), "{name}");
            }
        }
    }
}
