//! The console's files, which are built into the binary from `cli/console/pages`.

use axum::Router;
use axum::http::header;
use axum::routing::get;

/// A page may load and ask nothing but this server, and no other site may frame its buttons.
const POLICY: &str =
    "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

macro_rules! files {
    ($($name:literal)*) => {
        &[$(($name, include_bytes!(concat!("../../console/pages/", $name)))),*]
    };
}

const FILES: &[(&str, &[u8])] = files! {
    "index.html" "icon.svg" "frame.css" "pages.css"
    "main.js" "address.js" "dom.js" "format.js" "parts.js" "server.js"
    "federates.js" "history.js" "shares.js" "steering.js" "timeline.js"
    "objects.js" "model.js" "saves.js"
    "map/page.js" "map/view.js" "map/globe.js" "map/land.js" "map/land.bin"
    "map/tracks.js" "map/drawing.js" "map/symbols.js" "map/list.js"
    "map/editor.js" "map/draft.js" "map/plans.js" "map/sketch.js" "map/fields.js" "map/files.js"
};

pub fn routes() -> Router {
    FILES.iter().fold(Router::new(), |routes, &(name, content)| {
        let kind = match name.rsplit('.').next() {
            Some("html") => "text/html; charset=utf-8",
            Some("css") => "text/css; charset=utf-8",
            Some("js") => "text/javascript; charset=utf-8",
            Some("svg") => "image/svg+xml",
            _ => "application/octet-stream",
        };
        let headers = [
            (header::CONTENT_TYPE, kind),
            (header::CONTENT_SECURITY_POLICY, POLICY),
            (header::CACHE_CONTROL, "no-cache"),
        ];
        let path = format!("/{}", name.trim_end_matches("index.html"));
        routes.route(&path, get((headers, content)))
    })
}
