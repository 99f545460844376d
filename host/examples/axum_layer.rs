//! Guarding an axum router: `cargo run --example axum_layer -- 127.0.0.1:3000`
//!
//! It needs the feature `tower`. Without an address it answers a few requests of its own, and ends.

use axum::{Router, body::Body, extract::Request, middleware};
use gatehost::{GateLayer, Host, Subject};
use tower_service::Service;

/// Stands in for your authentication, which says who the subject is.
async fn sign_in(mut request: Request) -> Request {
    if request.headers().get("cookie").is_some_and(|cookie| cookie == "session=demo") {
        request.extensions_mut().insert(Subject::user("sam").with_groups(["staff"]));
    }
    request
}

#[tokio::main(flavor = "current_thread")]
async fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut app = Router::new()
        .fallback(async || "Here is the page.\n")
        .layer(GateLayer::new(Host::from_file("sample-gates/demo/gatehost.toml")?))
        .layer(middleware::map_request(sign_in));

    if let Some(address) = std::env::args().nth(1) {
        return Ok(axum::serve(tokio::net::TcpListener::bind(address).await?, app).await?);
    }
    for (path, cookie) in [("/public", ""), ("/wiki", ""), ("/wiki", "session=demo")] {
        let response =
            app.call(Request::get(path).header("cookie", cookie).body(Body::empty())?).await?;
        println!("GET {path} with {cookie:?}: {}", response.status());
    }
    Ok(())
}
