//! `shank-jit lsp`: a language server on standard input and output.

mod answers;
mod kinds;
mod places;
mod report;
mod transport;
mod uris;

use std::path::PathBuf;

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};
use shank_jit::tools::editor::Workspace;

use super::session::{Outcome, Session, Status};
use answers::Question;
use uris::Uris;

pub fn lsp(session: &Session) -> Outcome {
    let (connection, writer) = transport::connect()?;
    let (id, _) = connection.initialize_start()?;
    let greeting = json!({
        "capabilities": answers::capabilities(),
        "serverInfo": { "name": "shank-jit", "version": env!("CARGO_PKG_VERSION") },
    });
    connection.initialize_finish(id, greeting)?;
    let status = Workspace::with(session.options.engine(), |workspace| {
        Server::new(connection, workspace).serve()
    })?;
    match writer.join() {
        Ok(written) => written?,
        Err(panic) => std::panic::resume_unwind(panic),
    }
    Ok(status)
}

struct Server<'a> {
    connection: Connection,
    workspace: &'a mut Workspace,
    /// The version of each open document, by its URI.
    versions: FxHashMap<String, Value>,
    /// Diagnostics may have changed since they were last published.
    has_news: bool,
}

impl<'a> Server<'a> {
    fn new(connection: Connection, workspace: &'a mut Workspace) -> Self {
        Self {
            connection,
            workspace,
            versions: FxHashMap::default(),
            has_news: false,
        }
    }

    /// It is a failure if the editor leaves without asking for a shutdown.
    fn serve(mut self) -> Outcome {
        while let Ok(message) = self.connection.receiver.recv() {
            match message {
                Message::Request(request) => {
                    if self.connection.handle_shutdown(&request)? {
                        return Ok(Status::Success);
                    }
                    // A request that follows a change at once must not overtake its diagnostics.
                    self.publish_news()?;
                    let response = self.respond(request);
                    self.connection.sender.send(response.into())?;
                }
                Message::Notification(notification) if notification.method == "exit" => break,
                Message::Notification(notification) => self.take_note(notification)?,
                Message::Response(_) => {}
            }
            // While keys come faster than they can be checked, only the latest text is.
            if self.connection.receiver.is_empty() {
                self.publish_news()?;
            }
        }
        Ok(Status::Failure)
    }

    /// Follows what the editor does to its documents.
    fn take_note(&mut self, Notification { method, params }: Notification) -> anyhow::Result<()> {
        let document = &params["textDocument"];
        let uri = document["uri"].as_str().unwrap_or_default();
        let path = uris::path_of(uri);
        let is_open = self.versions.contains_key(uri);
        match method.as_str() {
            "textDocument/didOpen" => {
                self.versions
                    .insert(uri.into(), document["version"].clone());
                let text = document["text"].as_str().unwrap_or_default();
                self.workspace.open(&path, text);
            }
            "textDocument/didChange" if is_open => {
                self.versions
                    .insert(uri.into(), document["version"].clone());
                if let Some(changes) = params["contentChanges"].as_array() {
                    for change in changes {
                        let range = match &change["range"] {
                            Value::Null => None,
                            range => Some(places::read_range(range)),
                        };
                        let text = change["text"].as_str().unwrap_or_default();
                        self.workspace.change(&path, range, text);
                    }
                }
            }
            "textDocument/didClose" if is_open => {
                self.versions.remove(uri);
                self.workspace.close(&path);
                self.send_diagnostics(json!({ "uri": uri, "diagnostics": [] }))?;
            }
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {
                self.workspace.forget_analyses();
            }
            _ => return Ok(()),
        }
        self.has_news = true;
        Ok(())
    }

    /// Sends the diagnostics of every open document, if any may have changed.
    fn publish_news(&mut self) -> anyhow::Result<()> {
        if !self.has_news {
            return Ok(());
        }
        self.has_news = false;
        for (uri, version) in &self.versions {
            let problems = self.workspace.problems(&uris::path_of(uri));
            let diagnostics =
                problems.map(|problems| report::diagnostics(&problems, self.uris(uri)));
            let params = json!({ "uri": uri, "version": version, "diagnostics": diagnostics });
            self.send_diagnostics(params)?;
        }
        Ok(())
    }

    fn send_diagnostics(&self, params: Value) -> anyhow::Result<()> {
        let notification = Notification::new("textDocument/publishDiagnostics".into(), params);
        self.connection.sender.send(notification.into())?;
        Ok(())
    }

    fn respond(&mut self, Request { id, method, params }: Request) -> Response {
        let uri = params["textDocument"]["uri"].as_str().unwrap_or_default();
        if method == "textDocument/codeAction" {
            return Response::new_ok(id, self.code_actions(uri, &params["range"]));
        }
        if let Some(question) = Question::read(&method, &params) {
            return Response::new_ok(id, self.answer(uri, question));
        }
        let refusal = format!("{method} is not supported");
        Response::new_err(id, ErrorCode::MethodNotFound as i32, refusal)
    }

    fn code_actions(&mut self, uri: &str, range: &Value) -> Option<Value> {
        let path = self.path_if_open(uri)?;
        let fixes = self.workspace.fixes(&path, places::read_range(range))?;
        Some(report::code_actions(&fixes, self.uris(uri)))
    }

    fn answer(&mut self, uri: &str, question: Question) -> Option<Value> {
        let path = self.path_if_open(uri)?;
        let mut view = self.workspace.view(&path)?;
        let uris = Uris {
            own: uri,
            open: &self.versions,
        };
        question.answer(&mut view, uris)
    }

    fn uris<'b>(&'b self, own: &'b str) -> Uris<'b> {
        Uris {
            own,
            open: &self.versions,
        }
    }

    fn path_if_open(&self, uri: &str) -> Option<PathBuf> {
        let is_open = self.versions.contains_key(uri);
        is_open.then(|| uris::path_of(uri))
    }
}
