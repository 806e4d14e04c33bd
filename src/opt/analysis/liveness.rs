//! Which values an effect depends on. One that only goes round a loop, or only feeds another such,
//! is dead.

use rustc_hash::FxHashMap;

use crate::ir::{Block, Function, Inst, Label, Op, Results, Temp, Value};

/// When an argument of a call is needed.
pub enum Need {
    Always,
    Never,
    /// Only if this temporary is.
    With(Temp),
}

/// Tells that for a call and the position of one of its arguments.
type NeedOfArgument<'a> = &'a dyn Fn(&Inst, usize) -> Need;

pub struct Liveness {
    is_live: Vec<bool>,
    /// The results of each labelled region, which its exits give.
    results: FxHashMap<Label, Results>,
}

impl Liveness {
    pub fn of(function: &Function) -> Self {
        Self::with_calls(function, &|_, _| Need::Always)
    }

    /// For when it is known that callees ignore some of their arguments.
    pub fn with_calls(function: &Function, need_of_argument: NeedOfArgument) -> Self {
        let count = function.names.temp_count as usize;
        let mut graph = Needs {
            need_of_argument,
            latest_edge: vec![None; count],
            edges: Vec::new(),
            roots: Vec::new(),
            results: FxHashMap::default(),
        };
        graph.block(&function.body);
        graph.root(&function.body.yields);
        Self {
            is_live: graph.reached(),
            results: graph.results,
        }
    }

    pub fn is_live(&self, temp: Temp) -> bool {
        self.is_live[temp.index as usize]
    }

    /// For each temporary, whether it is live.
    pub fn marks(&self, temps: &[Temp]) -> Vec<bool> {
        temps.iter().map(|&temp| self.is_live(temp)).collect()
    }

    /// The same for the values that an exit to this label gives.
    pub fn marks_of_exit(&self, label: Label) -> Vec<bool> {
        self.marks(&self.results[&label])
    }
}

/// One temporary that another needs. Each user's edges are a linked list, which saves a vector for
/// each.
struct Edge {
    needed: Temp,
    earlier: Option<u32>,
}

/// The graph of which temporary needs which.
struct Needs<'a> {
    need_of_argument: NeedOfArgument<'a>,
    /// By temporary: the head of its list in `edges`.
    latest_edge: Vec<Option<u32>>,
    edges: Vec<Edge>,
    /// What effects need.
    roots: Vec<Temp>,
    results: FxHashMap<Label, Results>,
}

impl Needs<'_> {
    /// For each temporary, whether a root leads to it.
    fn reached(&mut self) -> Vec<bool> {
        let mut is_reached = vec![false; self.latest_edge.len()];
        while let Some(temp) = self.roots.pop() {
            let index = temp.index as usize;
            if is_reached[index] {
                continue;
            }
            is_reached[index] = true;
            let mut next = self.latest_edge[index];
            while let Some(position) = next {
                let edge = &self.edges[position as usize];
                self.roots.push(edge.needed);
                next = edge.earlier;
            }
        }
        is_reached
    }

    fn root(&mut self, values: &[Value]) {
        self.roots
            .extend(values.iter().filter_map(|value| value.temp()));
    }

    fn need(&mut self, user: Temp, value: Value) {
        let Some(needed) = value.temp() else { return };
        let earlier = self.latest_edge[user.index as usize].replace(self.edges.len() as u32);
        self.edges.push(Edge { needed, earlier });
    }

    fn need_pairwise(&mut self, users: &[Temp], values: &[Value]) {
        for (&user, &value) in users.iter().zip(values) {
            self.need(user, value);
        }
    }

    /// Tells whether the block has an effect.
    fn block(&mut self, block: &Block) -> bool {
        let mut has_effect = false;
        for inst in &block.insts {
            has_effect |= self.inst(inst);
        }
        has_effect
    }

    /// Tells whether the instruction has an effect. A general loop and a call do, since they may
    /// never end.
    fn inst(&mut self, inst: &Inst) -> bool {
        if let Some(label) = inst.label() {
            self.results.insert(label, inst.results.clone());
        }
        let mut has_effect =
            inst.regions.is_empty() && !inst.op.is_removable() || matches!(inst.op, Op::Loop(_));
        for region in &inst.regions {
            has_effect |= self.block(region);
        }
        let operands = self.pass_on(inst);
        if has_effect {
            self.root(operands);
            return true;
        }
        for &result in &inst.results {
            for &operand in operands {
                self.need(result, operand);
            }
        }
        false
    }

    /// Notes the values that an instruction only hands on, and gives the arguments that it needs
    /// itself.
    fn pass_on<'i>(&mut self, inst: &'i Inst) -> &'i [Value] {
        match inst.op {
            Op::If { .. } | Op::Scope(_) => {
                for region in &inst.regions {
                    self.need_pairwise(&inst.results, &region.yields);
                }
                &inst.args
            }
            Op::Loop(_) => {
                let body = inst.body();
                self.need_pairwise(&body.params, &inst.args);
                self.need_pairwise(&body.params, &body.yields);
                &[]
            }
            Op::For { .. } => {
                let (ends, initial) = inst.args.split_at(2);
                let carried = &inst.body().params[1..];
                self.need_pairwise(carried, initial);
                self.need_pairwise(carried, &inst.body().yields);
                for (&result, &param) in inst.results.iter().zip(carried) {
                    self.need(result, param.into());
                }
                ends
            }
            Op::Exit(label) => {
                let (condition, given) = inst.args.split_at(1);
                let results = self.results[&label].clone();
                self.need_pairwise(&results, given);
                condition
            }
            Op::Call(_) => {
                for (position, &arg) in inst.args.iter().enumerate() {
                    match (self.need_of_argument)(inst, position) {
                        Need::Always => self.root(&[arg]),
                        Need::With(user) => self.need(user, arg),
                        Need::Never => {}
                    }
                }
                &[]
            }
            _ => &inst.args,
        }
    }
}
