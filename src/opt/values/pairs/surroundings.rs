//! What is known of the function, and of the innermost loop, around a stretch of straight code.

use rustc_hash::FxHashMap;

use crate::ir::{Block, Class, Function, Inst, Op, Temp, TempMap, Value};
use crate::opt::Context;
use crate::opt::analysis::{Affine, Definitions, Effects, Inside, Object, Objects, Touch};

/// Holds for the whole function.
pub struct Survey<'a> {
    pub context: &'a Context<'a>,
    pub objects: Objects,
    definitions: Definitions,
    everything: Inside,
    use_counts: TempMap<usize>,
}

impl<'a> Survey<'a> {
    pub fn of(function: &Function, context: &'a Context<'a>) -> Self {
        let mut use_counts = TempMap::default();
        function.body.each_use(&mut |value| {
            if let Some(temp) = value.temp() {
                let count = use_counts.get(temp).copied().unwrap_or(0);
                use_counts.insert(temp, count + 1);
            }
        });
        Self {
            context,
            objects: Objects::of(function),
            definitions: Definitions::of(&function.body),
            everything: Inside::of_block(&function.body),
            use_counts,
        }
    }

    pub fn use_count(&self, temp: Temp) -> usize {
        self.use_counts.get(temp).copied().unwrap_or(0)
    }

    /// Where a load or a store goes.
    pub fn address_of(&self, inst: &Inst) -> Option<Affine> {
        Affine::of_access(inst, &self.definitions, &self.everything)
    }
}

/// The innermost loop, or else the function.
pub struct Surroundings<'a> {
    pub survey: &'a Survey<'a>,
    /// Only a loop has this.
    inside: Option<Inside>,
    /// Only a counted loop has this.
    counter: Option<Value>,
    store_counts: FxHashMap<Class, usize>,
    /// Of calls, copies and all else but loads and stores.
    other_effects: Effects,
    /// What is to be computed before the loop.
    pub before_loop: Vec<Inst>,
}

impl<'a> Surroundings<'a> {
    pub fn of_function(body: &Block, survey: &'a Survey<'a>) -> Self {
        let mut store_counts = FxHashMap::default();
        let mut other_effects = Effects::default();
        body.walk(&mut |inst| match inst.op {
            Op::Store(access) => *store_counts.entry(access.class).or_default() += 1,
            Op::Load(_) => {}
            _ => other_effects.add(inst, &survey.objects, &survey.context.summaries),
        });
        Self {
            survey,
            inside: None,
            counter: None,
            store_counts,
            other_effects,
            before_loop: Vec::new(),
        }
    }

    pub fn of_loop(inst: &Inst, survey: &'a Survey<'a>) -> Self {
        let is_counted = matches!(inst.op, Op::For { .. });
        Self {
            inside: Some(Inside::of(inst)),
            counter: is_counted.then(|| inst.body().params[0].into()),
            ..Self::of_function(inst.body(), survey)
        }
    }

    pub fn is_in_loop(&self) -> bool {
        self.inside.is_some()
    }

    pub fn is_hot(&self) -> bool {
        self.is_in_loop() || self.survey.context.is_hot
    }

    /// Whether a value is a constant, or comes from before the loop.
    pub fn is_steady(&self, value: Value) -> bool {
        match &self.inside {
            Some(inside) => !inside.has(value),
            None => value.temp().is_none(),
        }
    }

    /// Whether each round of the loop goes to a new address.
    pub fn moves_on(&self, address: &Affine) -> bool {
        self.counter
            .is_some_and(|counter| address.factor_of(counter) != 0)
    }

    /// Whether other code than a stretch, with its `own_stores` to the class, may just have written
    /// some memory.
    pub fn may_be_fresh(&self, touch: Touch, class: Class, own_stores: usize) -> bool {
        let is_callers = matches!(touch.object, Object::Passed { .. } | Object::Unknown);
        let all_stores = self.store_counts.get(&class).copied().unwrap_or(0);
        (is_callers && !self.is_in_loop())
            || all_stores > own_stores
            || self.other_effects.writes.may_meet(touch)
    }
}
