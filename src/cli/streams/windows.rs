//! The streams of Windows. It cannot tell whether a read or a write would block, so one that must
//! not wait for ever is left to another thread.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, IsTerminal, Read, Write};
use std::mem::ManuallyDrop;
use std::os::windows::io::{AsRawHandle, FromRawHandle, RawHandle};
use std::sync::{LazyLock, Mutex, MutexGuard, PoisonError};

use windows_sys::Win32::Foundation::ERROR_INVALID_HANDLE;
use windows_sys::Win32::Storage::FileSystem::{FILE_TYPE_PIPE, GetFileType};
use windows_sys::Win32::System::Console::{
    ENABLE_PROCESSED_OUTPUT, ENABLE_VIRTUAL_TERMINAL_PROCESSING, GetConsoleMode, SetConsoleMode,
};

use super::errand::Errand;
use super::pieces::Pieces;
use super::{Channel, Patience};

/// What a pipe holds by default. A reader that takes this much counts as alive.
const PIECE: usize = 4096;

static INPUT: Mutex<Input> = Mutex::new(Input {
    errand: Errand::new(),
    fetched: VecDeque::new(),
});
static OUTPUT: LazyLock<Outlet> = LazyLock::new(|| Outlet::new(Channel::Output));
static ERROR: LazyLock<Outlet> = LazyLock::new(|| Outlet::new(Channel::Error));

struct Input {
    errand: Errand<Vec<u8>>,
    /// What the errand has brought, and nobody has read.
    fetched: VecDeque<u8>,
}

/// Standard input. From a console, `std` turns UTF-16 into UTF-8 and takes Ctrl-Z for the end.
pub struct Reader(pub Patience);

impl Read for Reader {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut input = lock(&INPUT);
        if input.fetched.is_empty() {
            if input.errand.is_idle() {
                if self.0 == Patience::Endless {
                    return io::stdin().read(buffer);
                }
                let mut bytes = vec![0; buffer.len()];
                input.errand.start(move || {
                    let count = io::stdin().read(&mut bytes)?;
                    bytes.truncate(count);
                    Ok(bytes)
                })?;
            }
            input.fetched = input.errand.finish(self.0)?.unwrap_or_default().into();
        }
        input.fetched.read(buffer)
    }
}

/// What all writers to one channel share. Its kind is asked only once, since even a question about
/// a pipe waits for a write that is stuck in it.
struct Outlet {
    channel: Channel,
    is_terminal: bool,
    may_block: bool,
    /// Only for a console, which takes whole characters.
    pieces: Option<Mutex<Pieces>>,
    errand: Mutex<Errand<()>>,
}

impl Outlet {
    fn new(channel: Channel) -> Self {
        let is_console = channel.console_mode().is_some();
        // SAFETY: the call only asks, and fails for a handle that is not open.
        let is_pipe = unsafe { GetFileType(channel.handle()) } == FILE_TYPE_PIPE;
        Self {
            channel,
            // The terminals of MSYS and Git Bash are pipes.
            is_terminal: channel.file().is_terminal(),
            // A console blocks while its user selects text.
            may_block: is_pipe || is_console,
            pieces: is_console.then(Mutex::default),
            errand: Mutex::new(Errand::new()),
        }
    }

    /// Waits for as long as it takes.
    fn write_all(&self, bytes: &[u8]) -> io::Result<()> {
        if let Some(pieces) = &self.pieces {
            return self.show(&lock(pieces).complete(bytes));
        }
        match self.channel.file().write_all(bytes) {
            // As in `std`, a stream that is not open takes everything.
            Err(error) if error.raw_os_error() == Some(ERROR_INVALID_HANDLE as i32) => Ok(()),
            result => result,
        }
    }

    /// `std` writes to a console in UTF-16, so its code page plays no part.
    fn show(&self, text: &str) -> io::Result<()> {
        match self.channel {
            Channel::Output => {
                io::stdout().write_all(text.as_bytes())?;
                io::stdout().flush()
            }
            Channel::Error => io::stderr().write_all(text.as_bytes()),
        }
    }
}

impl Channel {
    pub fn is_terminal(self) -> bool {
        self.outlet().is_terminal
    }

    /// Gets a terminal ready for colours, and tells whether it has them. A console shows their
    /// codes as text until it is asked not to.
    pub fn enable_colours(self) -> bool {
        if self.outlet().pieces.is_none() {
            return self.is_terminal();
        }
        let Some(mode) = self.console_mode() else {
            return false;
        };
        let wanted = mode | ENABLE_PROCESSED_OUTPUT | ENABLE_VIRTUAL_TERMINAL_PROCESSING;
        // SAFETY: the handle is a console's.
        mode == wanted || unsafe { SetConsoleMode(self.handle(), wanted) } != 0
    }

    fn outlet(self) -> &'static Outlet {
        match self {
            Self::Output => &OUTPUT,
            Self::Error => &ERROR,
        }
    }

    fn handle(self) -> RawHandle {
        match self {
            Self::Output => io::stdout().as_raw_handle(),
            Self::Error => io::stderr().as_raw_handle(),
        }
    }

    fn file(self) -> ManuallyDrop<File> {
        // SAFETY: nothing closes a standard handle, and a `File` may hold a null one.
        ManuallyDrop::new(unsafe { File::from_raw_handle(self.handle()) })
    }

    /// Nothing for anything but a console.
    fn console_mode(self) -> Option<u32> {
        let mut mode = 0;
        // SAFETY: the call writes only to `mode`.
        let is_console = unsafe { GetConsoleMode(self.handle(), &mut mode) } != 0;
        is_console.then_some(mode)
    }
}

/// Standard output or standard error. With limited patience, the last piece is on its way until a
/// flush.
pub struct Writer {
    outlet: &'static Outlet,
    patience: Patience,
}

impl Writer {
    pub fn new(channel: Channel, patience: Patience) -> Self {
        let outlet = channel.outlet();
        Self { outlet, patience }
    }
}

impl Write for Writer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let outlet = self.outlet;
        let mut errand = lock(&outlet.errand);
        errand.finish(self.patience)?;
        if self.patience == Patience::Endless || !outlet.may_block {
            outlet.write_all(bytes)?;
            return Ok(bytes.len());
        }
        let count = bytes.len().min(PIECE);
        let piece = bytes[..count].to_vec();
        errand.start(move || outlet.write_all(&piece))?;
        Ok(count)
    }

    fn flush(&mut self) -> io::Result<()> {
        lock(&self.outlet.errand).finish(self.patience)?;
        Ok(())
    }
}

fn lock<T>(shared: &Mutex<T>) -> MutexGuard<'_, T> {
    shared.lock().unwrap_or_else(PoisonError::into_inner)
}
