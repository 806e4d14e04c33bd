//! Who calls whom.

use cranelift_entity::{EntityRef, SecondaryMap};

use super::{Function, FunctionId, Module, Op};

pub struct CallGraph {
    /// The functions that the entries reach, in groups that call each other. Callees come before
    /// their callers.
    pub groups: Vec<Vec<FunctionId>>,
    /// Whether a function can be active twice.
    pub recursive: SecondaryMap<FunctionId, bool>,
    /// How many calls name each function.
    pub call_counts: SecondaryMap<FunctionId, usize>,
}

impl CallGraph {
    pub fn of(module: &Module) -> Self {
        let edges: Vec<Vec<usize>> = module.functions.values().map(callees_of).collect();
        let mut graph = Self {
            groups: Vec::new(),
            recursive: SecondaryMap::new(),
            call_counts: SecondaryMap::new(),
        };
        for group in components(&edges, module.entries.iter().map(|entry| entry.index())) {
            for &caller in &group {
                graph.recursive[FunctionId::new(caller)] =
                    group.len() > 1 || edges[caller].contains(&caller);
                for &callee in &edges[caller] {
                    graph.call_counts[FunctionId::new(callee)] += 1;
                }
            }
            graph
                .groups
                .push(group.into_iter().map(FunctionId::new).collect());
        }
        graph
    }

    /// Every reachable function, callees first.
    pub fn bottom_up(&self) -> impl DoubleEndedIterator<Item = FunctionId> {
        self.groups.iter().flatten().copied()
    }
}

/// The index of the callee of each of its calls.
fn callees_of(function: &Function) -> Vec<usize> {
    let mut found = Vec::new();
    function.body.walk(&mut |inst| {
        if let Op::Call(callee) = inst.op {
            found.push(callee.index());
        }
    });
    found
}

/// The strongly connected components that `roots` reach, each after those it points to.
pub fn components(edges: &[Vec<usize>], roots: impl IntoIterator<Item = usize>) -> Vec<Vec<usize>> {
    let mut search = Search {
        edges,
        states: vec![State::Unseen; edges.len()],
        open: Vec::new(),
        path: Vec::new(),
        components: Vec::new(),
    };
    for root in roots {
        search.enter(root);
        while let Some(visit) = search.path.last_mut() {
            match visit.targets.next() {
                Some(&target) => search.enter(target),
                None => search.leave(),
            }
        }
    }
    search.components
}

/// Tarjan's algorithm, with a stack of its own, since a chain of calls may be as long as the
/// program.
struct Search<'a> {
    edges: &'a [Vec<usize>],
    states: Vec<State>,
    /// The nodes that have been seen, but whose component is not complete.
    open: Vec<usize>,
    path: Vec<Visit<'a>>,
    components: Vec<Vec<usize>>,
}

#[derive(Clone, Copy)]
enum State {
    Unseen,
    /// With the lowest position in `open` that the node is known to reach.
    Open(usize),
    Done,
}

struct Visit<'a> {
    node: usize,
    /// In `open`.
    position: usize,
    targets: std::slice::Iter<'a, usize>,
}

impl Search<'_> {
    fn enter(&mut self, node: usize) {
        let State::Unseen = self.states[node] else {
            return;
        };
        let position = self.open.len();
        self.open.push(node);
        self.states[node] = State::Open(position);
        self.path.push(Visit {
            node,
            position,
            targets: self.edges[node].iter(),
        });
    }

    /// A node that reaches nothing lower than itself completes a component.
    fn leave(&mut self) {
        let Some(Visit { node, position, .. }) = self.path.pop() else {
            return;
        };
        let mut lowest = position;
        for &target in &self.edges[node] {
            if let State::Open(reached) = self.states[target] {
                lowest = lowest.min(reached);
            }
        }
        self.states[node] = State::Open(lowest);
        if lowest == position {
            let component = self.open.split_off(position);
            for &member in &component {
                self.states[member] = State::Done;
            }
            self.components.push(component);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::components;

    #[test]
    fn cycles_are_grouped_and_come_before_their_callers() {
        let edges = [vec![1, 4], vec![2], vec![1, 3], vec![], vec![2, 0], vec![0]];
        assert_eq!(components(&edges, [0]), [vec![3], vec![1, 2], vec![0, 4]]);
    }
}
