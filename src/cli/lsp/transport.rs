//! Carries messages over standard input and output. `Connection::stdio` would fail on non-blocking
//! ones.

use std::io::{self, BufReader, BufWriter};
use std::thread::{self, JoinHandle};

use lsp_server::{Connection, Message};

use crate::cli::streams::{Channel, Patience, Reader, Unheeded, Writer};

/// The thread ends when the connection has been dropped, and all that was sent is written.
pub fn connect() -> io::Result<(Connection, JoinHandle<io::Result<()>>)> {
    let (connection, Connection { sender, receiver }) = Connection::memory();
    // Input that is no message ends the connection, as the end of the input does.
    thread::Builder::new().spawn(move || {
        let mut input = BufReader::new(Reader(Patience::Endless));
        while let Ok(Some(message)) = Message::read(&mut input) {
            if sender.send(message).is_err() {
                break;
            }
        }
    })?;
    let writer = thread::Builder::new().spawn(move || {
        let mut output = BufWriter::new(Unheeded(Writer::new(Channel::Output, Patience::Endless)));
        for message in receiver {
            message.write(&mut output)?;
        }
        Ok(())
    })?;
    Ok((connection, writer))
}
