//! Who calls whom.

use cranelift_entity::{EntityRef, SecondaryMap};

use super::{FunctionId, Module, Op};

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
        let callees = |function: &super::Function| {
            let mut found = Vec::new();
            function.body.walk(&mut |inst| {
                if let Op::Call(callee) = inst.op {
                    found.push(callee.index());
                }
            });
            found
        };
        let edges: Vec<Vec<usize>> = module.functions.values().map(callees).collect();
        let mut graph = Self {
            groups: Vec::new(),
            recursive: SecondaryMap::new(),
            call_counts: SecondaryMap::new(),
        };
        for group in components(&edges, module.entries.iter().map(|entry| entry.index())) {
            for &caller in &group {
                graph.recursive[FunctionId::new(caller)] =
                    group.len() > 1 || edges[caller].contains(&caller);
                edges[caller]
                    .iter()
                    .for_each(|&callee| graph.call_counts[FunctionId::new(callee)] += 1);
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

/// The strongly connected components that `roots` reach, each after those it points to. This is
/// Tarjan's algorithm with a stack of its own, since a chain of calls may be as long as the
/// program.
pub fn components(edges: &[Vec<usize>], roots: impl IntoIterator<Item = usize>) -> Vec<Vec<usize>> {
    const UNSEEN: usize = 0;
    const DONE: usize = usize::MAX;
    // For a node that is still open: the lowest position on `open`, counted from 1, that it
    // reaches.
    let mut lowest = vec![UNSEEN; edges.len()];
    let (mut open, mut components) = (Vec::new(), Vec::new());
    for root in roots {
        let mut path = Vec::new();
        let mut next = Some(root);
        loop {
            if let Some(node) = next.take().filter(|&node| lowest[node] == UNSEEN) {
                open.push(node);
                lowest[node] = open.len();
                path.push((node, open.len(), edges[node].iter()));
            }
            let Some((node, position, targets)) = path.last_mut() else {
                break;
            };
            next = targets.next().copied();
            if next.is_none() {
                let (node, position) = (*node, *position);
                lowest[node] = edges[node]
                    .iter()
                    .map(|&target| lowest[target])
                    .fold(position, usize::min);
                if lowest[node] == position {
                    let component = open.split_off(position - 1);
                    component.iter().for_each(|&member| lowest[member] = DONE);
                    components.push(component);
                }
                path.pop();
            }
        }
    }
    components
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
