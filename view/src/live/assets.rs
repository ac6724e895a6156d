//! The page's files, built into the executable.

use axum::extract::Path;
use axum::http::{StatusCode, header};
use axum::response::IntoResponse;

macro_rules! assets {
    ($($name:literal),*) => {
        [$(($name, include_str!(concat!("../../assets/", $name)))),*]
    };
}

const ASSETS: &[(&str, &str)] = &assets![
    "api.js",
    "camera.js",
    "dom.js",
    "fragment.js",
    "load.js",
    "main.js",
    "map.css",
    "map.js",
    "names.js",
    "node.js",
    "page.css",
    "panel.js",
    "problems.js",
    "search.js",
    "theme.css",
    "timeline.js",
    "trace.js"
];

pub async fn file(Path(name): Path<String>) -> Result<impl IntoResponse, StatusCode> {
    let found = ASSETS.iter().find(|&&(known, _)| known == name);
    let &(_, text) = found.ok_or(StatusCode::NOT_FOUND)?;
    let kind = match name.ends_with(".css") {
        true => "text/css; charset=utf-8",
        false => "text/javascript; charset=utf-8",
    };
    Ok(([(header::CONTENT_TYPE, kind)], text))
}
