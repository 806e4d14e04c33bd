//! Makes functions, and declares the variables that they use.

use super::Generator;
use super::names::{Role, Variable, variables_in};

impl Generator {
    /// Adds the function that a rule spells out, and gives its name.
    pub(super) fn define(&mut self, rule: &str) -> String {
        let name = self.function_name();
        let text = self.rule_with(rule, &[("Self", &name)]);
        let (header, body) = text
            .trim_start()
            .split_once('\n')
            .expect("a function has a body");
        self.add_function(header, body, |variable| variable.role == Role::Scratch);
        name
    }

    /// Moves a rule's statements into a function, and gives a call of it. Each variable reaches
    /// them as a global or as a parameter, whose argument may be another place of its type: this is
    /// where most aliasing comes from.
    pub(super) fn outline(&mut self, rule: &str) -> String {
        let (name, body) = (self.function_name(), self.rule(rule));
        let (mut parameters, mut passed) = (Vec::new(), Vec::new());
        for variable in variables_in(&body) {
            let (is_changed, is_scratch) = (
                variable.is_changed_by(&body),
                variable.role == Role::Scratch,
            );
            let is_passed = if is_scratch {
                !is_changed
            } else {
                self.random.u32(..5) > 0
            };
            if !is_passed {
                continue;
            }
            let is_var = is_changed
                || !is_scratch && variable.role != Role::Input && self.random.u32(..3) == 0;
            let mode = if is_var { "var " } else { "" };
            let is_open = variable.is_only_indexed_by(&body) && self.random.bool();
            parameters.push(format!(
                "{mode}{} : {}",
                variable.name,
                variable.ty(is_open)
            ));
            passed.push((mode, variable));
        }
        let header = format!("define {name}({})", parameters.join("; "));
        self.add_function(&header, &indented(&body), |variable| {
            variable.role == Role::Scratch
        });
        let call_count = self.pick(&[1, 1, 2]);
        (0..call_count)
            .map(|_| self.call(&name, &passed))
            .collect::<Vec<String>>()
            .join("\n")
    }

    fn call(&mut self, name: &str, passed: &[(&str, Variable)]) -> String {
        let argument = |(mode, variable): &(&str, Variable)| match variable.role == Role::Scratch
            || self.random.bool()
        {
            true => format!("{mode}{}", variable.name),
            false => format!(
                "{mode}{}",
                self.rule_with(&format!("alias-{}", variable.kind), &[("V", variable.name)])
            ),
        };
        format!(
            "{name} {}",
            passed
                .iter()
                .map(argument)
                .collect::<Vec<String>>()
                .join(", ")
        )
    }

    /// Whatever is neither a parameter nor local becomes a global.
    pub(super) fn add_function(
        &mut self,
        header: &str,
        body: &str,
        is_local: impl Fn(&Variable) -> bool,
    ) {
        let (mut text, parameters) = (format!("\n{header}\n"), variables_in(header));
        for variable in variables_in(body)
            .into_iter()
            .filter(|variable| !parameters.contains(variable))
        {
            if is_local(&variable) {
                text += &indented(&variable.declaration());
            } else if !self.globals.contains(&variable) {
                self.globals.push(variable);
            }
        }
        text.extend(
            body.lines()
                .filter(|line| !line.trim().is_empty())
                .flat_map(|line| [line.trim_end(), "\n"]),
        );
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
