//! `shank-jit lsp`: a language server on standard input and output.

mod answers;
mod positions;

use std::path::PathBuf;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::session::{Outcome, Session, Status};
use crate::embed::on_compiler_stack;
use crate::shank::Rules;
use crate::shank::assist::{Analysis, Buffers};

pub fn lsp(session: &Session) -> Outcome {
    let (connection, threads) = Connection::stdio();
    let (id, _) = connection.initialize_start()?;
    let server_info = json!({ "name": "shank-jit", "version": env!("CARGO_PKG_VERSION") });
    connection.initialize_finish(id, json!({ "capabilities": answers::capabilities(), "serverInfo": server_info }))?;
    let rules =
        Rules { lenient: session.options.lenient, check_overflow: session.options.check_overflow, ..Rules::default() };
    let mut server = Server { connection, rules, documents: FxHashMap::default(), buffers: Buffers::default() };
    let status = on_compiler_stack(move || server.serve())?;
    if status == Status::Success {
        threads.join()?;
    }
    Ok(status)
}

struct Server {
    connection: Connection,
    rules: Rules,
    /// By their URI.
    documents: FxHashMap<String, Document>,
    buffers: Buffers,
}

struct Document {
    path: PathBuf,
    version: Value,
    /// Gone after any change, since a file may import the one that changed.
    analysis: Option<Analysis>,
}

impl Server {
    fn serve(&mut self) -> Outcome {
        let mut has_news = false;
        while let Ok(message) = self.connection.receiver.recv() {
            match message {
                Message::Request(request) if self.connection.handle_shutdown(&request)? => return Ok(Status::Success),
                Message::Request(request) => {
                    // A request that follows a change at once must not overtake its diagnostics.
                    if std::mem::take(&mut has_news) {
                        self.publish()?;
                    }
                    let response = self.respond(request);
                    self.connection.sender.send(response.into())?;
                }
                Message::Notification(notification) if notification.method == "exit" => break,
                Message::Notification(notification) => has_news |= self.take_note(notification)?,
                Message::Response(_) => {}
            }
            // While keys come faster than they can be checked, only the latest text is.
            if self.connection.receiver.is_empty() && std::mem::take(&mut has_news) {
                self.publish()?;
            }
        }
        Ok(Status::Failure)
    }

    /// Tells whether any diagnostics may have changed.
    fn take_note(&mut self, Notification { method, params }: Notification) -> anyhow::Result<bool> {
        let (given, uri) = (&params["textDocument"], params["textDocument"]["uri"].as_str().unwrap_or_default());
        let path = positions::path_of(uri);
        match (method.as_str(), self.documents.get_mut(uri)) {
            ("textDocument/didOpen", _) => {
                self.buffers.insert(path.clone(), given["text"].as_str().unwrap_or_default().into());
                self.documents.insert(uri.into(), Document { path, version: given["version"].clone(), analysis: None });
            }
            ("textDocument/didChange", Some(document)) => {
                document.version = given["version"].clone();
                let text = self.buffers.entry(path).or_default();
                params["contentChanges"]
                    .as_array()
                    .into_iter()
                    .flatten()
                    .for_each(|change| positions::apply(change, text));
            }
            ("textDocument/didClose", Some(_)) => {
                self.documents.remove(uri);
                self.buffers.remove(&path);
                self.send_diagnostics(json!({ "uri": uri, "diagnostics": [] }))?;
            }
            ("textDocument/didSave" | "workspace/didChangeWatchedFiles", _) => {}
            _ => return Ok(false),
        }
        self.documents.values_mut().for_each(|document| document.analysis = None);
        Ok(true)
    }

    fn publish(&mut self) -> anyhow::Result<()> {
        for uri in self.documents.keys().cloned().collect::<Vec<String>>() {
            let (version, diagnostics) =
                (self.documents[&uri].version.clone(), self.view(&uri).map(|view| view.diagnostics()));
            self.send_diagnostics(json!({ "uri": uri, "version": version, "diagnostics": diagnostics }))?;
        }
        Ok(())
    }

    fn send_diagnostics(&self, params: Value) -> anyhow::Result<()> {
        Ok(self.connection.sender.send(Notification::new("textDocument/publishDiagnostics".into(), params).into())?)
    }

    fn view<'a>(&'a mut self, uri: &'a str) -> Option<answers::View<'a>> {
        let (Document { path, analysis, .. }, buffers, rules) =
            (self.documents.get_mut(uri)?, &self.buffers, &self.rules);
        let text = buffers.get(path)?;
        let analysis = analysis.get_or_insert_with(|| Analysis::new(path, text, buffers, rules));
        Some(answers::View { uri, path, text, analysis, buffers, rules })
    }

    fn respond(&mut self, Request { id, method, params }: Request) -> Response {
        let Some(answer) = answers::handler(&method) else {
            return Response::new_err(id, ErrorCode::MethodNotFound as i32, format!("{method} is not supported"));
        };
        Response::new_ok(
            id,
            self.view(params["textDocument"]["uri"].as_str().unwrap_or_default())
                .and_then(|mut view| answer(&mut view, &params)),
        )
    }
}
