//! `/health`. It asks the RTI anew each time, and checks the parts that run in this process.

use std::sync::Arc;

use axum::Json;
use quartic_model::{Error, ErrorKind, Result};
use serde_json::{Value, json};

use super::observer::Observer;
use crate::web::Problem;

#[derive(Clone, Default)]
pub struct Health {
    checks: Vec<Arc<dyn Fn() -> Result<()> + Send + Sync>>,
}

impl Health {
    /// Adds a part that must pass this check. The part is not kept alive.
    pub fn watch<Part: Send + Sync + 'static>(
        &mut self,
        part: &Arc<Part>,
        check: fn(&Part) -> Result<()>,
    ) {
        let part = Arc::downgrade(part);
        self.checks.push(Arc::new(move || match part.upgrade() {
            Some(part) => check(&part),
            None => Err(Error::new(ErrorKind::NotConnected, "the RTI has stopped")),
        }));
    }

    pub async fn answer(self, observer: Observer) -> Result<Json<Value>, Problem> {
        self.checks.iter().try_for_each(|check| check())?;
        observer.rti().federations().await?;
        Ok(Json(json!({ "status": "ok", "version": env!("CARGO_PKG_VERSION") })))
    }
}

#[cfg(test)]
mod tests {
    use quartic_actors::{Config, Rti};
    use quartic_transport::fedpro::{Gateway, GatewayConfig};
    use quartic_transport::quic::{Server, ServerConfig};

    use super::*;

    #[test]
    fn it_fails_once_a_listener_has_stopped_although_the_rti_answers() {
        actix::System::new().block_on(async {
            let rti = Arc::new(Rti::start(Config::default()));
            let server = Arc::new(Server::start(rti.clone(), ServerConfig::default()).unwrap());
            let gateway = Arc::new(Gateway::start(rti.clone(), GatewayConfig::default()).unwrap());
            let mut health = Health::default();
            health.watch(&server, Server::check_health);
            health.watch(&gateway, Gateway::check_health);
            let observer = Observer::new(quartic_rti::Rti::from_link(rti));
            let ask = async || health.clone().answer(observer.clone()).await;
            let fails_for = async |cause| {
                for _ in 0..1000 {
                    match ask().await {
                        Err(problem) if problem.message.contains(cause) => return problem.status,
                        _ => tokio::task::yield_now().await,
                    }
                }
                panic!("{:?}", ask().await);
            };
            assert_eq!(ask().await.unwrap()["status"], "ok");
            gateway.shut_down().await;
            assert_eq!(fails_for("Federate Protocol").await, 503);
            server.shut_down().await;
            assert_eq!(fails_for("QUIC").await, 503);
        });
    }
}
