//! Makes functions, and declares the variables that they use.

use super::Generator;
use super::names::{Variable, variables_in};

/// A variable that a function takes as a parameter.
struct Parameter {
    variable: Variable,
    /// What is written before it and before its argument: `var ` or nothing.
    mode: &'static str,
    ty: String,
}

impl Generator {
    /// Adds the function that a rule spells out, and gives its name.
    pub(super) fn define(&mut self, rule: &str) -> String {
        let name = self.function_name();
        let text = self.rule_with(rule, &[("Self", &name)]);
        let (header, body) = text
            .trim_start()
            .split_once('\n')
            .expect("a function has a body");
        self.add_function(header, body, Variable::is_scratch);
        name
    }

    /// Moves a rule's statements into a function, and gives a call of it. Each variable reaches
    /// them as a global or as a parameter, whose argument may be another place of its type: this is
    /// where most aliasing comes from.
    pub(super) fn outline(&mut self, rule: &str) -> String {
        let name = self.function_name();
        let body = self.rule(rule);
        let mut parameters = Vec::new();
        let mut declarations = Vec::new();
        for variable in variables_in(&body) {
            if let Some(parameter) = self.parameter_for(variable, &body) {
                declarations.push(format!(
                    "{}{} : {}",
                    parameter.mode, variable.name, parameter.ty
                ));
                parameters.push(parameter);
            }
        }
        let header = format!("define {name}({})", declarations.join("; "));
        self.add_function(&header, &indented(&body), Variable::is_scratch);
        let mut calls = Vec::new();
        for _ in 0..self.pick(&[1, 1, 2]) {
            calls.push(self.call(&name, &parameters));
        }
        calls.join("\n")
    }

    /// Chooses whether a variable is passed to the function with this body, and how.
    fn parameter_for(&mut self, variable: Variable, body: &str) -> Option<Parameter> {
        let is_changed = variable.is_changed_by(body);
        let is_passed = if variable.is_scratch() {
            !is_changed
        } else {
            !self.one_in(5)
        };
        if !is_passed {
            return None;
        }
        let is_var = is_changed || (variable.is_state() && self.one_in(3));
        let is_open = variable.is_only_indexed_by(body) && self.random.bool();
        Some(Parameter {
            variable,
            mode: if is_var { "var " } else { "" },
            ty: if is_open {
                variable.open_type()
            } else {
                variable.ty()
            },
        })
    }

    fn call(&mut self, name: &str, parameters: &[Parameter]) -> String {
        let mut arguments = Vec::new();
        for Parameter { variable, mode, .. } in parameters {
            let place = if variable.is_scratch() || self.random.bool() {
                variable.name.to_string()
            } else {
                self.rule_with(&format!("alias-{}", variable.kind), &[("V", variable.name)])
            };
            arguments.push(format!("{mode}{place}"));
        }
        format!("{name} {}", arguments.join(", "))
    }

    /// Whatever is neither a parameter nor local becomes a global.
    pub(super) fn add_function(
        &mut self,
        header: &str,
        body: &str,
        is_local: impl Fn(&Variable) -> bool,
    ) {
        let mut text = format!("\n{header}\n");
        let parameters = variables_in(header);
        for variable in variables_in(body) {
            if parameters.contains(&variable) {
                continue;
            }
            if is_local(&variable) {
                text += &indented(&variable.declaration());
            } else if !self.globals.contains(&variable) {
                self.globals.push(variable);
            }
        }
        for line in body.lines().filter(|line| !line.trim().is_empty()) {
            text += line.trim_end();
            text += "\n";
        }
        self.functions += &text;
    }

    fn function_name(&mut self) -> String {
        self.function_count += 1;
        format!("work{}", self.function_count)
    }
}

pub fn indented(code: &str) -> String {
    code.lines().flat_map(|line| ["    ", line, "\n"]).collect()
}
