//! Writes small, well-typed Shank programs that come to an end, in the shapes that the optimiser
//! acts on.
//!
//! A program sets up some variables, and then plays scenes from the rules, printing after each what
//! it used. This folder needs only `std` and `fastrand`, so that other crates can include it with
//! `#[path]`.

mod expand;
mod functions;
mod grammar;
mod names;
mod shapes;

use functions::indented;
use names::{Role, TYPES, Variable, variables_in, words};
use shapes::MIXED_RECORDS;

/// The first line of a program that is meant to run with overflow checks.
pub const CHECK_OVERFLOW: &str = "{ flags: --check-overflow }";

/// A program with more lines of scenes and functions than this gets only its last scene.
const ENOUGH_LINES: usize = 14;

pub fn generate(seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let generator = Generator {
        checks_overflow: random.u32(..6) == 0,
        random,
        risk_percent: 0,
        bindings: Vec::new(),
        functions: String::new(),
        function_count: 0,
        globals: Vec::new(),
    };
    generator.program()
}

struct Generator {
    random: fastrand::Rng,
    checks_overflow: bool,
    /// How often a choice that invites a fault is taken where there is one.
    risk_percent: u32,
    bindings: Vec<(String, String)>,
    functions: String,
    function_count: usize,
    globals: Vec<Variable>,
}

impl Generator {
    fn program(mut self) -> String {
        let sizes = self.choose_sizes();
        let window = self.choose_window();
        let records = MIXED_RECORDS.map(|name| (name, self.choose_record(name)));
        let mut scenes = String::new();
        for _ in 0..self.random.u32(..3) {
            if scenes.lines().chain(self.functions.lines()).count() < ENOUGH_LINES {
                scenes += &self.scene();
            }
        }
        // Only the last scene invites faults, so that they cut little short.
        self.risk_percent = self.pick(&[0, 25, 50, 70, 90]);
        scenes += &self.scene();
        self.risk_percent = 0;

        let mut used = variables_in(&scenes);
        used.extend(
            self.globals
                .iter()
                .filter(|global| !used.contains(global))
                .collect::<Vec<&Variable>>(),
        );
        let body = self.set_up(&used) + &scenes;
        let (globals, prefers_globals) = (self.globals.clone(), self.random.u32(..4) == 0);
        self.add_function("define start()", &indented(&body), |variable| {
            variable.role == Role::Scratch || !prefers_globals && !globals.contains(variable)
        });

        let mut source: String = self
            .globals
            .iter()
            .map(|global| global.declaration() + "\n")
            .collect();
        source += &self.functions;
        for (name, declaration) in records {
            if words(&source).any(|word| word == name) {
                source = format!("{declaration}\n{source}");
            }
        }
        for (triggers, declaration) in TYPES {
            if words(&source).any(|word| triggers.contains(&word)) {
                source = format!("{declaration}\n{source}");
            }
        }
        let flags = if self.checks_overflow {
            format!("{CHECK_OVERFLOW}\n")
        } else {
            String::new()
        };
        format!("{flags}{sizes}\n{window}\n{source}")
    }

    fn scene(&mut self) -> String {
        let earlier = self.functions.len();
        let scene = self.rule("scene");
        let mut used = variables_in(&scene);
        let in_functions = variables_in(&self.functions[earlier..]).into_iter();
        used.extend(
            in_functions
                .filter(|it| self.globals.contains(it) && !used.contains(it))
                .collect::<Vec<_>>(),
        );
        let shown = used
            .iter()
            .filter(|variable| matches!(variable.role, Role::State | Role::Row));
        let show = |variable: &Variable| match variable.kind {
            "holder" => format!("{0}.tally, {0}.at, {0}.items", variable.name),
            _ => variable.name.into(),
        };
        format!(
            "{scene}\nwrite {}\n",
            shown.map(show).collect::<Vec<String>>().join(", ")
        )
    }

    /// All rows are filled by one loop, which keeps the program quick to compile.
    fn set_up(&mut self, used: &[Variable]) -> String {
        let (mut statements, mut elements) = (String::new(), String::new());
        for variable in used
            .iter()
            .filter(|variable| variable.role != Role::Scratch)
        {
            let code = self.rule_with(
                &format!("set-up-{}", variable.kind),
                &[("V", variable.name)],
            );
            if variable.role == Role::Row {
                &mut elements
            } else {
                &mut statements
            }
            .extend([&code, "\n"]);
        }
        if !elements.is_empty() {
            statements += &self.rule_with("fill-rows", &[("Elements", &elements)]);
        }
        statements + "\n"
    }

    /// Draws 32 bits, so that a seed means the same on every platform.
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.u32(..choices.len() as u32) as usize]
    }
}
