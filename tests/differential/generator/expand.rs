//! Turns rules into text by making their choices.

use super::Generator;
use super::grammar::{alternatives, split_outside_braces};

impl Generator {
    /// Expands one alternative of a rule.
    pub(super) fn rule(&mut self, name: &str) -> String {
        self.rule_with(name, &[])
    }

    /// The bindings, and any that the rule makes, end with the rule.
    pub(super) fn rule_with(&mut self, name: &str, bindings: &[(&str, &str)]) -> String {
        let outer = self.bindings.len();
        for (name, value) in bindings {
            self.bind(name, value);
        }
        let text = self.choose(alternatives(name).iter().map(String::as_str).collect());
        self.bindings.truncate(outer);
        text
    }

    pub(super) fn bind(&mut self, name: &str, value: impl ToString) {
        self.bindings.push((name.into(), value.to_string()));
    }

    /// Picks one choice, and expands it.
    fn choose(&mut self, choices: Vec<&str>) -> String {
        let is_risky = |choice: &&str| {
            choice.starts_with('!') || self.checks_overflow && choice.starts_with('~')
        };
        let (risky, safe): (Vec<&str>, Vec<&str>) = choices.into_iter().partition(is_risky);
        let takes_risk = !risky.is_empty() && self.random.u32(..100) < self.risk_percent;
        let pool = if takes_risk { risky } else { safe };
        let choice = self.pick(&pool);
        self.expand(choice.trim_start_matches(['!', '~']))
    }

    /// Replaces each form in braces. One that gives several lines is indented like its own line.
    fn expand(&mut self, mut template: &str) -> String {
        let mut text = String::new();
        while let Some((before, rest)) = template.split_once('{') {
            let Some((form, after)) = split_outside_braces(rest, '}') else {
                panic!("`{rest}` lacks a `}}`");
            };
            text.push_str(before);
            let line = text.rsplit('\n').next().unwrap_or_default();
            let indentation = &line[..line.len() - line.trim_start().len()];
            let line_break = format!("\n{indentation}");
            text.push_str(&self.form(form).replace('\n', &line_break));
            template = after;
        }
        text + template
    }

    /// What the text between a pair of braces stands for.
    fn form(&mut self, form: &str) -> String {
        if let Some((name, choices)) = form.split_once('=')
            && is_binding(name)
        {
            let value = self.choose(split_choices(choices));
            self.bind(name, value);
            return String::new();
        }
        let choices = split_choices(form);
        if choices.len() > 1 {
            return self.choose(choices);
        }
        let name = self.expand(form);
        if let Some(rule) = name.strip_prefix('@') {
            self.define(rule)
        } else if let Some(rule) = name.strip_prefix('&') {
            self.outline(rule)
        } else if let Some((low, high)) = name.split_once("..") {
            let low: i64 = low.parse().unwrap();
            let high: i64 = high.parse().unwrap();
            self.random.i64(low..=high).to_string()
        } else if let Some((_, value)) = self.bindings.iter().rfind(|(bound, _)| *bound == name) {
            value.clone()
        } else {
            self.rule(&name)
        }
    }
}

fn is_binding(name: &str) -> bool {
    name.starts_with(char::is_uppercase) && name.chars().all(char::is_alphabetic)
}

fn split_choices(mut text: &str) -> Vec<&str> {
    let mut choices = Vec::new();
    while let Some((choice, rest)) = split_outside_braces(text, '|') {
        choices.push(choice);
        text = rest;
    }
    choices.push(text);
    choices
}
