//! The options for compiling.

use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use super::tuples::Seal;
use super::{Error, HostFunction, Language, Program};
use crate::front::{Input, Rules, Unparsed};
use crate::meter::Allowance;
use crate::opt::Assertions;
use crate::pipeline::Options;
use crate::runtime::{self, Exchange, ForeignPermit};

/// Holds the options and the host functions with which programs are compiled.
#[derive(Clone, Debug)]
pub struct Engine {
    pub(crate) options: Options,
    /// Overrides the extensions of files.
    language: Option<Language>,
}

impl Default for Engine {
    fn default() -> Self {
        Self::new()
    }
}

impl Engine {
    /// An engine that is strict, optimises, and lets integers wrap.
    pub fn new() -> Self {
        let options = Options {
            rules: Rules::default(),
            optimises: true,
            is_interruptible: false,
            ends_at_fault: false,
            assertions: Assertions::Off,
            allowance: Allowance::default(),
        };
        Self {
            options,
            language: None,
        }
    }

    /// Compiles every source as this language. By default a file's extension decides, and a bare
    /// text is Shank.
    ///
    /// A program in any language but Shank runs as a whole: it offers the host no functions,
    /// globals or tests.
    #[must_use]
    pub fn language(mut self, language: Language) -> Self {
        self.language = Some(language);
        self
    }

    /// Lets an external function of a Šaral program be any C function of this process.
    ///
    /// # Safety
    /// Such calls are not checked, and no limit holds for them. Every C function that a program
    /// declares must be safe to call with the arguments that it passes, from the thread that it
    /// runs on.
    #[must_use]
    pub unsafe fn allow_ffi(mut self) -> Self {
        // SAFETY: as the caller promises.
        self.options.rules.foreign = Some(unsafe { ForeignPermit::new() });
        self
    }

    pub(crate) fn language_of(&self, path: &Path) -> Language {
        self.language.unwrap_or_else(|| Language::of_file(path))
    }

    /// Accepts three classroom habits with a warning: assigning to a read-only scalar parameter,
    /// leaving `var` out of a call, and not declaring the variable of a `for`. Off by default.
    #[must_use]
    pub fn lenient(mut self, on: bool) -> Self {
        self.options.rules.lenient = on;
        self
    }

    /// Makes integer overflow a fault. Off by default; it can halve the speed of tight integer
    /// loops.
    #[must_use]
    pub fn check_overflow(mut self, on: bool) -> Self {
        self.options.rules.check_overflow = on;
        self
    }

    /// Runs the optimiser, which changes no result. On by default.
    #[must_use]
    pub fn optimise(mut self, on: bool) -> Self {
        self.options.optimises = on;
        self
    }

    /// Compiles in the polls that [`Limits::timeout`](crate::Limits::timeout) and
    /// [`Instance::interrupt_handle`](crate::Instance::interrupt_handle) need. Off by default; it
    /// costs a few percent.
    #[must_use]
    pub fn interruptible(mut self, on: bool) -> Self {
        self.options.is_interruptible = on;
        self
    }

    /// Bounds the time that the compiler may take. By default there is no bound.
    ///
    /// Machine code is made when a function is first looked up or run, so the error can come from
    /// there too. Each such call has the time that checking the source left over. The error is an
    /// [`Error::Compile`] whose message has the code `compile-timeout`, and the program can still
    /// be used for whatever takes less.
    #[must_use]
    pub fn compile_timeout(mut self, limit: Duration) -> Self {
        self.options.allowance.time = Some(limit);
        self
    }

    /// Bounds the bytes that the compiler may hold for one program: its source and trees, all its
    /// machine code, and what it needs while it works. By default there is no bound. The bytes are
    /// reckoned from the sizes of these parts, so the process may take up to half as much again.
    ///
    /// As with [`Self::compile_timeout`], the error can also come from a look-up or a first run.
    /// Its code is `compile-memory`.
    #[must_use]
    pub fn compile_memory(mut self, bytes: usize) -> Self {
        self.options.allowance.memory = Some(bytes);
        self
    }

    /// Lets programs call a closure like any function. Its results fill trailing `var` parameters.
    ///
    /// All instances share the closure, on whatever threads they run, so keep its state in an
    /// atomic or a mutex. An error from it stops the program with a
    /// [`FaultKind::Host`](crate::FaultKind::Host), and a panic resumes in whoever called the
    /// program. Closures of one name are overloads; one with the same signature replaces the
    /// earlier.
    ///
    /// ```
    /// let engine = shank_jit::Engine::new()
    ///     .register("shout", |text: String| text.to_uppercase())
    ///     .register("parseHex", |text: String| i64::from_str_radix(&text, 16));
    /// let program = engine.compile("
    /// define start()
    /// variables word : string
    /// variables n : integer
    ///     shout \"ff\", var word
    ///     parseHex word, var n
    ///     write word, n")?;
    /// let mut instance = program.instance()?;
    /// instance.run()?;
    /// assert_eq!(instance.take_output(), "FF 255\n");
    /// # Ok::<(), shank_jit::Error>(())
    /// ```
    #[must_use]
    pub fn register<Parameters, F: HostFunction<Parameters>>(
        mut self,
        name: &str,
        function: F,
    ) -> Self {
        let (parameters, results) = F::signature(Seal(()));
        let hosts = &mut self.options.rules.hosts;
        hosts.retain(|other| {
            *other.name != *name || other.parameters != parameters || other.results != results
        });
        let body = Box::new(move |exchange: &mut Exchange| function.invoke(exchange));
        hosts.push(Arc::new(runtime::HostFunction {
            name: name.into(),
            parameters,
            results,
            body,
        }));
        self
    }

    /// Reports a missing `start` along with the other mistakes, rather than when the program is
    /// run.
    #[must_use]
    pub(crate) fn require_start(mut self) -> Self {
        self.options.rules.needs_start = true;
        self
    }

    /// Compiles one source text, which messages call `script` with its language's extension. No
    /// file is touched.
    pub fn compile(&self, source: &str) -> Result<Program, Error> {
        let language = self.language.unwrap_or(Language::Shank);
        let name = format!("script.{}", language.front().extension);
        self.compile_files([(name, source)])
    }

    /// Compiles a program of several files that are in memory, each given as its name for messages
    /// and its contents. They can import each other's modules. In another language than Shank, the
    /// first is the program, and the others are there for it to include. No file is touched.
    pub fn compile_files<N: Into<String>, C: Into<Vec<u8>>>(
        &self,
        files: impl IntoIterator<Item = (N, C)>,
    ) -> Result<Program, Error> {
        let files: Vec<Unparsed> = files
            .into_iter()
            .map(|(name, bytes)| Unparsed {
                name: name.into(),
                bytes: bytes.into(),
            })
            .collect();
        let language = match files.first() {
            Some(main) => self.language_of(main.name.as_ref()),
            None => Language::Shank,
        };
        Program::check(language, Input::Files(files), &self.options)
    }

    /// Compiles a file with the modules beside it that it imports, or all the `.shank` files of a
    /// folder.
    pub fn compile_path(&self, path: impl AsRef<Path>) -> Result<Program, Error> {
        let path = path.as_ref();
        Program::check(self.language_of(path), Input::Path(path), &self.options)
    }
}
