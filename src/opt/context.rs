//! What a pass knows of the rest of the module.

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use super::analysis::{Object, Summaries};
use super::budget::{Budget, Share};
use super::{Assertions, Observer, Settings};
use crate::ir::{Class, ClassInfo, Function, LiteralId, Module, Signatures};
use crate::meter;

/// A pass that works on one function at a time.
pub struct Pass {
    pub name: &'static str,
    pub run: fn(&mut Function, &mut Context),
}

/// Copied from the module, so that its functions can be changed meanwhile.
pub struct Facts<'a> {
    pub classes: PrimaryMap<Class, ClassInfo>,
    pub text_bytes: Class,
    pub literal_lengths: PrimaryMap<LiteralId, i64>,
    pub global_sizes: FxHashMap<u64, u64>,
    pub summaries: Summaries,
    pub may_be_interrupted: bool,
    pub collects: bool,
    ends_at_fault: bool,
    /// Each pass asserts what it relies on.
    pub asserts_proofs: bool,
    observer: Option<Observer<'a>>,
    /// In tests and debug builds, and with assertions, every pass is followed by the verifier.
    signatures: Option<Signatures>,
}

impl<'a> Facts<'a> {
    pub fn of(module: &Module, settings: Settings<'a>) -> Self {
        let verifies = cfg!(any(test, debug_assertions)) || settings.assertions != Assertions::Off;
        let length = |literal: &String| literal.chars().count() as i64;
        Self {
            classes: module.classes.clone(),
            text_bytes: module.text_bytes,
            literal_lengths: module.literals.values().map(length).collect(),
            global_sizes: module.global_sizes.clone(),
            summaries: Summaries::of(module),
            may_be_interrupted: settings.may_be_interrupted,
            collects: module.collects,
            ends_at_fault: settings.ends_at_fault,
            asserts_proofs: settings.assertions == Assertions::Proofs,
            observer: settings.observer,
            signatures: verifies.then(|| Signatures::of(module)),
        }
    }

    /// Whether what an object holds can be seen where code may fault: after the fault, or by the
    /// collector, which any allocation may start.
    pub fn shows_at_fault(&self, object: Object) -> bool {
        let outlives_fault = !self.ends_at_fault && !object.is_private();
        outlives_fault || self.collects
    }
}

/// The facts of the module, and what the function at hand may spend.
pub struct Context<'a> {
    facts: &'a Facts<'a>,
    pub budget: Budget,
    /// The function is called from a loop, or recursively.
    pub is_hot: bool,
}

impl<'a> std::ops::Deref for Context<'a> {
    type Target = Facts<'a>;

    fn deref(&self) -> &Facts<'a> {
        self.facts
    }
}

impl<'a> Context<'a> {
    pub fn new(facts: &'a Facts<'a>, share: Share) -> Self {
        Self {
            facts,
            budget: share.budget,
            is_hot: share.is_hot,
        }
    }

    /// For passes that copy no code.
    pub fn without_budget(facts: &'a Facts<'a>) -> Self {
        Self::new(facts, Share::default())
    }

    pub fn run(&mut self, passes: &[Pass], function: &mut Function) {
        // What passes add is bounded by their budget, and counted when the module is next measured.
        let _passing = meter::Scope::new();
        for pass in meter::until_stopped(passes) {
            (pass.run)(function, self);
            self.observe(pass.name, function);
        }
    }

    /// Shows a function, as a pass has left it, to the verifier and to tests.
    pub fn observe(&self, pass: &str, function: &Function) {
        // A pass that was stopped may have left its work half done.
        if meter::must_stop() {
            return;
        }
        if let Some(signatures) = &self.signatures
            && let Err(problem) = signatures.verify(function)
        {
            panic!("the pass `{pass}` has broken the IR {problem}");
        }
        if let Some(observer) = self.observer {
            observer(pass, function);
        }
    }
}
