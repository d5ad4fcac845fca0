//! The console's way to the RTI. It never joins, so no federation waits for it or counts it.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use axum::extract::FromRequestParts;
use axum::http::StatusCode;
use axum::http::request::Parts;
use quartic_model::encoding::JsonCodec;
use quartic_model::fom::ObjectModel;
use quartic_model::{AttributeHandle, Error, ErrorKind, ObjectClassHandle};
use quartic_rti::Rti;
use quartic_transport::access::Pass;
use quartic_transport::operation::{
    Edition, Observation, Operation, SaveSummary, Selection, SentValue,
};
use quartic_transport::status::Status;
use quartic_transport::{DirectoryReply, DirectoryRequest};
use serde_json::Value;

use super::map::{Map, MappedClass};
use super::types::Types;
use crate::web::Problem;

/// How many federations' models are remembered.
const MODELS: usize = 16;

/// As a handler's argument, it reaches only as far as the request's token.
#[derive(Clone)]
pub struct Observer {
    rti: Rti,
    models: Arc<Mutex<HashMap<String, Arc<Model>>>>,
}

impl FromRequestParts<Observer> for Observer {
    type Rejection = StatusCode;

    async fn from_request_parts(request: &mut Parts, whole: &Self) -> Result<Self, StatusCode> {
        let pass = request.extensions.get::<Pass>().ok_or(StatusCode::UNAUTHORIZED)?;
        Ok(Self { rti: Rti::from_link(pass.confine(whole.rti.link())), ..whole.clone() })
    }
}

/// An object model, with what is worked out from it once.
pub struct Model {
    pub edition: Edition,
    pub classes: Arc<ObjectModel>,
    pub json: Value,
    pub codecs: HashMap<AttributeHandle, JsonCodec>,
    /// The classes that have a position, and their objects.
    pub mapped: HashMap<ObjectClassHandle, MappedClass>,
    pub map: tokio::sync::Mutex<Map>,
}

impl Model {
    pub fn new(edition: Edition, classes: Arc<ObjectModel>) -> Self {
        let json = classes.to_json();
        let mut codecs = HashMap::new();
        let mut mapped = HashMap::new();
        let types = Types::new(&json);
        for class in classes.object_classes() {
            let how = MappedClass::of(class, mapped.len(), &classes, &types);
            mapped.extend(how.map(|how| (class.handle(), how)));
            for &handle in class.attributes() {
                let data_type = classes.attribute(class.handle(), handle).ok();
                let data_type = data_type.and_then(|attribute| attribute.data_type());
                codecs.entry(handle).or_insert_with(|| JsonCodec::new(&classes, data_type));
            }
        }
        Self { edition, classes, json, codecs, mapped, map: Map::new().into() }
    }

    /// The error says why it cannot be shown.
    pub fn decode(&self, attribute: AttributeHandle, sent: &SentValue) -> Result<Value, String> {
        let SentValue { bytes, length, .. } = sent;
        let bytes = bytes.as_ref().ok_or_else(|| format!("{length} bytes, too many to show"))?;
        let codec = self.codecs.get(&attribute).ok_or("the model lacks its attribute")?;
        codec.decode(bytes).map_err(|error| format!("{length} bytes: {}", error.message()))
    }

    pub fn class_name(&self, class: ObjectClassHandle) -> &str {
        self.classes.object_class(class).map_or("", |class| class.name())
    }
}

fn unexpected() -> Problem {
    Problem::new(StatusCode::BAD_GATEWAY, "the RTI answered another question")
}

impl Observer {
    pub fn new(rti: Rti) -> Self {
        Self { rti, models: Arc::default() }
    }

    pub fn rti(&self) -> &Rti {
        &self.rti
    }

    /// The status of every federation that lasts until it is asked.
    pub async fn statuses(&self) -> Result<Vec<Status>, Error> {
        let mut statuses = Vec::new();
        for listed in self.rti.federations().await? {
            match self.rti.federation(listed.name).status().await {
                Err(error) if error.kind() == ErrorKind::FederationExecutionDoesNotExist => {}
                status => statuses.push(status?),
            }
        }
        Ok(statuses)
    }

    pub async fn operate(
        &self,
        federation: &str,
        what: Operation,
    ) -> Result<DirectoryReply, Error> {
        self.rti.link().call(DirectoryRequest::Operate(federation.into(), what)).await
    }

    /// Those of one federation, or of all.
    pub async fn saves(
        &self,
        federation: Option<String>,
    ) -> Result<Vec<Result<SaveSummary, String>>, Problem> {
        let request =
            federation.map_or(DirectoryRequest::ListAllSaves, DirectoryRequest::ListSaves);
        match self.rti.link().call(request).await? {
            DirectoryReply::Saves(saves) => Ok(saves),
            _ => Err(unexpected()),
        }
    }

    pub async fn model(&self, federation: &str) -> Result<Arc<Model>, Problem> {
        Ok(self.observe(federation, Selection::default()).await?.0)
    }

    /// An observation, and the model that its handles belong to.
    pub async fn observe(
        &self,
        federation: &str,
        selection: Selection,
    ) -> Result<(Arc<Model>, Observation), Problem> {
        let models = || self.models.lock().expect("nothing panics while it is locked");
        let known = models().get(federation).cloned();
        let selection =
            Selection { known_model: known.as_ref().map(|model| model.edition), ..selection };
        let reply = self.operate(federation, Operation::Observe(selection)).await?;
        let DirectoryReply::Observation(mut observation) = reply else { return Err(unexpected()) };
        let Some(classes) = observation.model.take() else {
            return Ok((known.ok_or_else(unexpected)?, *observation));
        };
        let model = Arc::new(Model::new(observation.edition, classes));
        let mut models = models();
        if models.len() >= MODELS {
            models.clear();
        }
        models.insert(federation.into(), model.clone());
        Ok((model, *observation))
    }
}
