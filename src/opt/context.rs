//! What a pass knows of the rest of the module.

use cranelift_entity::PrimaryMap;
use rustc_hash::FxHashMap;

use super::analysis::Summaries;
use super::budget::{Budget, Share};
use super::{Assertions, Settings};
use crate::ir::{Class, ClassInfo, Function, LiteralId, Module, Signatures};
use crate::meter;

pub type Pass = (&'static str, fn(&mut Function, &mut Context));

/// Copied from the module, so that its functions can be changed meanwhile.
pub struct Facts<'a> {
    pub classes: PrimaryMap<Class, ClassInfo>,
    pub literal_lengths: PrimaryMap<LiteralId, i64>,
    pub global_sizes: FxHashMap<u64, u64>,
    pub may_be_interrupted: bool,
    pub collects: bool,
    /// Each pass asserts what it relies on.
    pub asserts_proofs: bool,
    settings: Settings<'a>,
    /// In tests and debug builds, every pass is followed by the verifier.
    signatures: Option<Signatures>,
}

impl<'a> Facts<'a> {
    pub fn of(module: &Module, settings: Settings<'a>) -> Self {
        Self {
            classes: module.classes.clone(),
            literal_lengths: module
                .literals
                .values()
                .map(|text| text.chars().count() as i64)
                .collect(),
            global_sizes: module.global_sizes.clone(),
            may_be_interrupted: settings.may_be_interrupted,
            collects: module.collects,
            asserts_proofs: settings.assertions == Assertions::Proofs,
            settings,
            signatures: cfg!(any(test, debug_assertions)).then(|| Signatures::of(module)),
        }
    }
}

pub struct Context<'a> {
    facts: &'a Facts<'a>,
    pub summaries: &'a Summaries,
    pub budget: Budget,
    pub is_hot: bool,
}

impl<'a> std::ops::Deref for Context<'a> {
    type Target = Facts<'a>;

    fn deref(&self) -> &Facts<'a> {
        self.facts
    }
}

impl<'a> Context<'a> {
    pub fn new(
        facts: &'a Facts<'a>,
        summaries: &'a Summaries,
        Share { budget, is_hot }: Share,
    ) -> Self {
        Self {
            facts,
            summaries,
            budget,
            is_hot,
        }
    }

    pub fn run(&mut self, passes: &[Pass], function: &mut Function) {
        // What passes add is bounded by their budget, and counted when the module is next measured.
        let _passing = meter::Scope::new();
        for (name, pass) in meter::until_stopped(passes) {
            pass(function, self);
            self.observe(name, function);
        }
    }

    pub fn observe(&self, pass: &str, function: &Function) {
        if let Some(Err(problem)) = self
            .signatures
            .as_ref()
            .map(|signatures| signatures.verify(function))
        {
            panic!("the pass `{pass}` has broken the IR {problem}");
        }
        self.settings
            .observer
            .into_iter()
            .for_each(|observer| observer(pass, function));
    }
}
