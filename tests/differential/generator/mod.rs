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
    /// Names with their values. A later one hides an earlier one.
    bindings: Vec<(String, String)>,
    /// The text of all functions so far.
    functions: String,
    function_count: usize,
    globals: Vec<Variable>,
}

impl Generator {
    fn program(mut self) -> String {
        let sizes = self.choose_sizes();
        let window = self.choose_window();
        let limits = self.choose_limits();
        let records = MIXED_RECORDS.map(|name| (name, self.choose_record(name)));
        let scenes = self.scenes();
        self.add_start(&scenes);

        let mut source = String::new();
        for global in &self.globals {
            source += &global.declaration();
            source += "\n";
        }
        source += &self.functions;
        for declaration in self.rule("started-globals").lines() {
            let name = words(declaration).nth(1).expect("a declaration has a name");
            declare_if_used(&mut source, &[name], declaration);
        }
        for (name, declaration) in records {
            declare_if_used(&mut source, &[name], &declaration);
        }
        for (triggers, declaration) in TYPES {
            declare_if_used(&mut source, triggers, declaration);
        }
        declare_if_used(&mut source, &["least", "most", "bottom", "top"], &limits);
        let flags = if self.checks_overflow {
            format!("{CHECK_OVERFLOW}\n")
        } else {
            String::new()
        };
        format!("{flags}{sizes}\n{window}\n{source}")
    }

    /// From one to three scenes.
    fn scenes(&mut self) -> String {
        let mut scenes = String::new();
        for _ in 0..self.random.u32(..3) {
            if scenes.lines().count() + self.functions.lines().count() < ENOUGH_LINES {
                scenes += &self.scene();
            }
        }
        // Only the last scene invites faults, so that they cut little short.
        self.risk_percent = self.pick(&[0, 25, 50, 70, 90]);
        scenes += &self.scene();
        self.risk_percent = 0;
        scenes
    }

    /// Adds the function that sets all variables up, and plays the scenes.
    fn add_start(&mut self, scenes: &str) {
        let mut used = variables_in(scenes);
        for &global in &self.globals {
            if !used.contains(&global) {
                used.push(global);
            }
        }
        let body = self.set_up(&used) + scenes;
        let globals = self.globals.clone();
        let prefers_globals = self.one_in(4);
        let is_local = |variable: &Variable| {
            variable.is_scratch() || (!prefers_globals && !globals.contains(variable))
        };
        self.add_function("define start()", &indented(&body), is_local);
    }

    /// Some statements, and then one that prints the state that they use.
    fn scene(&mut self) -> String {
        let earlier = self.functions.len();
        let scene = self.rule("scene");
        let mut used = variables_in(&scene);
        for variable in variables_in(&self.functions[earlier..]) {
            if self.globals.contains(&variable) && !used.contains(&variable) {
                used.push(variable);
            }
        }
        used.retain(Variable::is_state);
        let shown: Vec<String> = used.iter().map(Variable::shown).collect();
        format!("{scene}\nwrite {}\n", shown.join(", "))
    }

    /// All rows are filled by one loop, which keeps the program quick to compile.
    fn set_up(&mut self, used: &[Variable]) -> String {
        let mut statements = String::new();
        let mut elements = String::new();
        for variable in used.iter().filter(|variable| !variable.is_scratch()) {
            let rule = format!("set-up-{}", variable.kind);
            let code = self.rule_with(&rule, &[("V", variable.name)]) + "\n";
            if variable.role == Role::Row {
                elements += &code;
            } else {
                statements += &code;
            }
        }
        if !elements.is_empty() {
            statements += &self.rule_with("fill-rows", &[("Elements", &elements)]);
        }
        statements + "\n"
    }

    /// True one time in `odds`.
    fn one_in(&mut self, odds: u32) -> bool {
        self.random.u32(..odds) == 0
    }

    /// Draws 32 bits, so that a seed means the same on every platform.
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.u32(..choices.len() as u32) as usize]
    }
}

/// Puts a declaration in front of the source, if that has one of the words that call for it.
fn declare_if_used(source: &mut String, triggers: &[&str], declaration: &str) {
    if words(source).any(|word| triggers.contains(&word)) {
        source.insert_str(0, &format!("{declaration}\n"));
    }
}
