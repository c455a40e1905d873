//! Puts the handling of each message from the client in a span of the log.

use std::task::{Context, Poll};

use tower_lsp_server::jsonrpc::Request;
use tower_service::Service;
use tracing::instrument::{Instrument, Instrumented};

/// The log gets a message's method and id, and never its parameters, which hold the user's text.
pub(crate) struct Logged<S>(pub S);

impl<S: Service<Request>> Service<Request> for Logged<S> {
    type Response = S::Response;
    type Error = S::Error;
    type Future = Instrumented<S::Future>;

    fn poll_ready(&mut self, context: &mut Context<'_>) -> Poll<Result<(), S::Error>> {
        self.0.poll_ready(context)
    }

    fn call(&mut self, request: Request) -> Self::Future {
        let span =
            tracing::debug_span!("message", method = request.method(), id = request.id().map(ToString::to_string));
        // tower-lsp drops whatever begins with `$/`, but a request must be told that its method is unknown.
        let request = match request.id().filter(|_| request.method().starts_with("$/")) {
            Some(id) => Request::build(format!("unknown {}", request.method())).id(id.clone()).finish(),
            None => request,
        };
        self.0.call(request).instrument(span)
    }
}
