//! Federates that do what the lines of standard input say, for the console's tests in a browser.
//!
//! The arguments are the RTI's address, the federation and its FOM. Each line is a JSON object with
//! a `federate` and an `action`, and is answered with a line once that has been done or begun.

use std::collections::HashMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use quartic_rti::encoding::JsonCodec;
use quartic_rti::{AttributeHandle, Bytes, Federate, ObjectClassHandle, Result, Rti, TimeType};
use serde_json::Value;

/// How many steps the federates have taken in `run`.
static STEPS: AtomicU64 = AtomicU64::new(0);

type Values = Vec<(AttributeHandle, Bytes)>;

#[tokio::main]
async fn main() -> Result<()> {
    let arguments: Vec<_> = std::env::args().collect();
    let federation = Rti::connect(&arguments[1]).await?.federation(&arguments[2]);
    let federation = federation.fom(&arguments[3]).time_type(TimeType::Integer64);
    let mut federates = HashMap::new();
    for line in std::io::stdin().lines() {
        let order: Value = serde_json::from_str(&line.expect("it is text")).expect("it is JSON");
        let name = text(&order["federate"]);
        match text(&order["action"]) {
            "join" => _ = federates.insert(name.to_owned(), Arc::new(federation.join(name).await?)),
            "destroy" => federation.destroy().await?,
            action => act(federates[name].clone(), action, &order).await?,
        }
        println!("{}", STEPS.load(Ordering::Relaxed));
    }
    Ok(())
}

fn text(value: &Value) -> &str {
    value.as_str().expect("the order lacks a string")
}

async fn act(federate: Arc<Federate>, action: &str, order: &Value) -> Result<()> {
    match action {
        "regulate" => _ = federate.enable_time_regulation(1).await?,
        "constrain" => _ = federate.enable_time_constrained().await?,
        "resign" => federate.resign().await?,
        "advance" => {
            let time: i64 = text(&order["time"]).parse().expect("the time is an integer");
            tokio::spawn(async move { federate.advance_to(time).await });
        }
        "synchronize" => {
            let label = text(&order["label"]).to_owned();
            federate.register_synchronization_point(&label).await?;
            tokio::spawn(async move { federate.synchronize(&label).await });
        }
        "put" => put(&federate, order).await?,
        "delete" => {
            federate.delete_object(federate.object_handle(text(&order["name"])).await?).await?;
            federate.flush().await?;
        }
        "watch" => {
            let class = federate.object_class(text(&order["class"]))?;
            federate.subscribe_attributes(class, [federate.attribute(class, "Spatial")?]).await?;
        }
        "run" => _ = tokio::spawn(run(federate, order.clone())),
        "count" => {}
        _ => panic!("there is no action {action:?}"),
    }
    Ok(())
}

fn encode(federate: &Federate, class: ObjectClassHandle, values: &Value) -> Result<Values> {
    let model = federate.model();
    let values = values.as_object().into_iter().flatten().map(|(name, value)| {
        let attribute = model.attribute_handle(class, name)?;
        let codec = JsonCodec::new(&model, model.attribute(class, attribute)?.data_type());
        Ok((attribute, codec.encode(&codec.complete(value))?))
    });
    values.collect()
}

/// Sends the values of `objects`, which are by their names, and first registers those that are new.
async fn put(federate: &Federate, order: &Value) -> Result<()> {
    let class = federate.object_class(text(&order["class"]))?;
    let attributes = federate.model().object_class(class)?.attributes().to_vec();
    federate.publish_attributes(class, attributes).await?;
    let objects = order["objects"].as_object().into_iter().flatten();
    let sends = objects.map(|(name, values)| async move {
        let object = match federate.object_handle(name).await {
            Ok(object) => object,
            Err(_) => federate.register_named_object(class, name).await?,
        };
        federate.update_attributes(object, encode(federate, class, values)?).await
    });
    futures::future::try_join_all(sends).await?;
    federate.flush().await
}

/// Steps for ever, and takes `milliseconds` for each. A step sends the next of the `frames`, each of
/// which has values by their objects' names.
async fn run(federate: Arc<Federate>, order: Value) -> Result<()> {
    let mut frames = Vec::new();
    for objects in order["frames"].as_array().into_iter().flatten() {
        let class = federate.object_class(text(&order["class"]))?;
        let mut frame = Vec::new();
        for (name, values) in objects.as_object().into_iter().flatten() {
            frame.push((federate.object_handle(name).await?, encode(&federate, class, values)?));
        }
        frames.push(frame);
    }
    let mut frames = frames.iter().cycle();
    loop {
        let next = federate.time() + 1;
        for (object, values) in frames.next().into_iter().flatten() {
            federate.update_attributes(*object, values.iter().cloned()).at(next).await?;
        }
        if let Some(milliseconds) = order["milliseconds"].as_u64() {
            tokio::time::sleep(Duration::from_millis(milliseconds)).await;
        }
        federate.advance_to(next).await?;
        STEPS.fetch_add(1, Ordering::Relaxed);
    }
}
