//! A failure as an answer: a status, and `{"error": "…"}` with the cause. One that comes from the
//! RTI also has the standard's name for it, as `"exception"`.

use axum::Json;
use axum::extract::Request;
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use quartic_model::{Error, ErrorKind};
use serde_json::json;

/// The most that is quoted of a refusal by one of axum's extractors.
const QUOTED_BYTES: usize = 16 << 10;

#[derive(Debug)]
pub struct Problem {
    pub status: StatusCode,
    pub message: String,
    pub exception: Option<ErrorKind>,
}

impl Problem {
    pub fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self { status, message: message.into(), exception: None }
    }
}

impl From<Error> for Problem {
    fn from(error: Error) -> Self {
        use ErrorKind::*;
        let status = match error.kind() {
            FederationExecutionDoesNotExist
            | FederateNotExecutionMember
            | NameNotFound
            | ObjectInstanceNotKnown => StatusCode::NOT_FOUND,
            SaveInProgress
            | RestoreInProgress
            | FederateNameAlreadyInUse
            | ObjectInstanceNameInUse
            | AttributeNotOwned
            | DeletePrivilegeNotHeld => StatusCode::CONFLICT,
            Unauthorized => StatusCode::FORBIDDEN,
            NotConnected | ConnectionFailed => StatusCode::SERVICE_UNAVAILABLE,
            RTIinternalError => StatusCode::INTERNAL_SERVER_ERROR,
            _ => StatusCode::BAD_REQUEST,
        };
        Self { status, message: error.message().to_owned(), exception: Some(error.kind()) }
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let mut body = json!({ "error": self.message });
        if let Some(exception) = self.exception {
            body["exception"] = format!("{exception:?}").into();
        }
        (self.status, Json(body)).into_response()
    }
}

/// Gives the same form to axum's own refusals, which are plain text or empty.
pub async fn in_json(request: Request, next: Next) -> Response {
    let method = request.method().clone();
    let uri = request.uri().clone();
    let mut response = next.run(request).await;
    let status = response.status();
    let is_json = |kind: &HeaderValue| kind == "application/json";
    if status.as_u16() >= 400 && !response.headers().get(header::CONTENT_TYPE).is_some_and(is_json)
    {
        let (mut head, body) = response.into_parts();
        let said = axum::body::to_bytes(body, QUOTED_BYTES).await.unwrap_or_default();
        let message = match status {
            _ if !said.is_empty() => String::from_utf8_lossy(&said).into_owned(),
            StatusCode::NOT_FOUND => format!("there is nothing at {:?}", uri.path()),
            StatusCode::METHOD_NOT_ALLOWED => format!("{:?} does not take {method}", uri.path()),
            _ => status.to_string(),
        };
        head.headers.remove(header::CONTENT_TYPE);
        head.headers.remove(header::CONTENT_LENGTH);
        response = (head, Problem::new(status, message)).into_response();
    }
    // An answer quotes users' text, which no browser may take for a page.
    let nosniff = HeaderValue::from_static("nosniff");
    response.headers_mut().insert(header::X_CONTENT_TYPE_OPTIONS, nosniff);
    response
}
