//! `shank-jit lsp`: a language server on standard input and output.

mod answers;
mod positions;
mod report;
mod transport;

use std::path::{Path, PathBuf};

use lsp_server::{Connection, ErrorCode, Message, Notification, Request, Response};
use rustc_hash::FxHashMap;
use serde_json::{Value, json};

use super::session::{Outcome, Session, Status};
use crate::Engine;
use crate::embed::language::CheckedScript;
use crate::embed::on_compiler_stack;
use crate::front::{Front, Unparsed, read_file};
use crate::shank::assist::{Analysis, Buffers};

pub fn lsp(session: &Session) -> Outcome {
    let (connection, writer) = transport::connect()?;
    let (id, _) = connection.initialize_start()?;
    let server_info = json!({ "name": "shank-jit", "version": env!("CARGO_PKG_VERSION") });
    connection.initialize_finish(
        id,
        json!({ "capabilities": answers::capabilities(), "serverInfo": server_info }),
    )?;
    let mut server = Server {
        connection,
        engine: session.options.engine(),
        documents: FxHashMap::default(),
        buffers: Buffers::default(),
    };
    let status = on_compiler_stack(move || server.serve())?;
    writer
        .join()
        .unwrap_or_else(|panic| std::panic::resume_unwind(panic))?;
    Ok(status)
}

struct Server {
    connection: Connection,
    engine: Engine,
    /// By their URI.
    documents: FxHashMap<String, Document>,
    buffers: Buffers,
}

struct Document {
    path: PathBuf,
    version: Value,
    /// For another language than Shank, which gets only diagnostics and their fixes.
    script_front: Option<Front>,
    /// Gone after any change, since a file may import the one that changed.
    analysis: Option<Analysis>,
}

impl Server {
    fn serve(&mut self) -> Outcome {
        let mut has_news = false;
        while let Ok(message) = self.connection.receiver.recv() {
            match message {
                Message::Request(request) if self.connection.handle_shutdown(&request)? => {
                    return Ok(Status::Success);
                }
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
        let (given, uri) = (
            &params["textDocument"],
            params["textDocument"]["uri"].as_str().unwrap_or_default(),
        );
        let path = positions::path_of(uri);
        match (method.as_str(), self.documents.get_mut(uri)) {
            ("textDocument/didOpen", _) => {
                self.buffers.insert(
                    path.clone(),
                    given["text"].as_str().unwrap_or_default().into(),
                );
                let script_front = self.engine.language_of(&path).script_front();
                self.documents.insert(
                    uri.into(),
                    Document {
                        path,
                        version: given["version"].clone(),
                        script_front,
                        analysis: None,
                    },
                );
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
        self.documents
            .values_mut()
            .for_each(|document| document.analysis = None);
        Ok(true)
    }

    fn publish(&mut self) -> anyhow::Result<()> {
        for uri in self.documents.keys().cloned().collect::<Vec<String>>() {
            let (version, diagnostics) = (
                self.documents[&uri].version.clone(),
                self.with_report(&uri, |report| report.diagnostics()),
            );
            self.send_diagnostics(
                json!({ "uri": uri, "version": version, "diagnostics": diagnostics }),
            )?;
        }
        Ok(())
    }

    fn send_diagnostics(&self, params: Value) -> anyhow::Result<()> {
        Ok(self
            .connection
            .sender
            .send(Notification::new("textDocument/publishDiagnostics".into(), params).into())?)
    }

    fn with_report<T>(&mut self, uri: &str, answer: impl FnOnce(report::Report) -> T) -> Option<T> {
        let Document {
            path, script_front, ..
        } = self.documents.get(uri)?;
        let Some(front) = *script_front else {
            return self.view(uri).map(|view| answer(view.report()));
        };
        let open = |path: &Path| {
            Some(Unparsed {
                name: path.display().to_string(),
                bytes: self.buffers.get(path)?.as_str().into(),
            })
        };
        let checked = CheckedScript::new(
            front,
            open(path)?,
            &|path| open(path).or_else(|| read_file(path).ok()),
            &self.engine.rules,
        );
        Some(answer(report::Report {
            uri,
            sources: &checked.sources,
            diagnostics: &checked.diagnostics,
        }))
    }

    fn view<'a>(&'a mut self, uri: &'a str) -> Option<answers::View<'a>> {
        let (Document { path, analysis, .. }, buffers, rules) = (
            self.documents
                .get_mut(uri)
                .filter(|document| document.script_front.is_none())?,
            &self.buffers,
            &self.engine.rules,
        );
        let text = buffers.get(path)?;
        let analysis = analysis.get_or_insert_with(|| Analysis::new(path, text, buffers, rules));
        Some(answers::View {
            uri,
            path,
            text,
            analysis,
            buffers,
            rules,
        })
    }

    fn respond(&mut self, Request { id, method, params }: Request) -> Response {
        let uri = params["textDocument"]["uri"].as_str().unwrap_or_default();
        if method == "textDocument/codeAction" {
            return Response::new_ok(
                id,
                self.with_report(uri, |report| report.code_actions(&params)),
            );
        }
        let Some(answer) = answers::handler(&method) else {
            return Response::new_err(
                id,
                ErrorCode::MethodNotFound as i32,
                format!("{method} is not supported"),
            );
        };
        Response::new_ok(
            id,
            self.view(uri)
                .and_then(|mut view| answer(&mut view, &params)),
        )
    }
}
