//! The ways into a program's machine code. Each is compiled when it is first needed.

/// Stands for one function of a checked program. Only its language knows what the number means.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct FunctionKey(pub usize);

impl FunctionKey {
    /// The whole of a program that runs from the top of its file.
    pub const TOP_LEVEL: Self = Self(0);
}

/// A function, and what its code is wanted for.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Entry {
    pub function: FunctionKey,
    pub purpose: Purpose,
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Purpose {
    /// To be called by a host, with a slot for each parameter.
    Call,
    /// To be run with the command line's arguments, or as a test.
    Run,
    /// The same, on an instance that nothing has touched, of whose memory more is known. All the
    /// following have such an instance too.
    RunFirst,
    /// To be timed, so none of its work may be dropped.
    Measure,
    /// To be run untimed. Then the code starts the clock, and calls the function of this name.
    MeasureAfterwards {
        name: String,
        arguments: Vec<String>,
    },
    /// To be sampled, with its loops counted.
    Profile,
}

impl Entry {
    pub fn new(function: FunctionKey, purpose: Purpose) -> Self {
        Self { function, purpose }
    }

    /// Whether the globals still have their starting values when it begins.
    pub fn starts_afresh(&self) -> bool {
        !matches!(self.purpose, Purpose::Call | Purpose::Run)
    }

    pub fn is_measured(&self) -> bool {
        self.purpose == Purpose::Measure || self.starts_own_clock()
    }

    pub fn starts_own_clock(&self) -> bool {
        matches!(self.purpose, Purpose::MeasureAfterwards { .. })
    }
}
