//! Backward reachability and strongly connected components.

use super::{Graph, SINK, StateId};
use crate::budget::{Budget, Stop};
use petgraph::graph::{DiGraph, NodeIndex};
use sprs::CsMatI;

/// The graph's edges by their target. Edges to the sink are left out.
pub struct Predecessors(CsMatI<(), StateId, usize>);

impl Predecessors {
    pub fn new(graph: &Graph, budget: &Budget) -> Result<Self, Stop> {
        budget.reserve(8 * graph.transitions() + 32 * graph.states())?;
        let (mut starts, mut targets) = (vec![0], Vec::with_capacity(graph.transitions()));
        for id in graph.ids() {
            targets.extend(graph.edges(id).iter().map(|edge| edge.target).filter(|&target| target != SINK));
            targets[starts[id as usize]..].sort_unstable();
            starts.push(targets.len());
        }
        budget.tick()?;
        let pattern = vec![(); targets.len()];
        Ok(Self(CsMatI::new((graph.states(), graph.states()), starts, targets, pattern).into_csc()))
    }

    /// The states from which a path through `through` states leads into `goal`, and the goal itself.
    pub fn reaching(&self, goal: &[bool], through: impl Fn(usize) -> bool) -> Vec<bool> {
        let mut found = goal.to_vec();
        let mut pending: Vec<StateId> = (0..goal.len() as StateId).filter(|&id| goal[id as usize]).collect();
        while let Some(id) = pending.pop() {
            for &source in &self.0.indices()[self.0.indptr().outer_inds_sz(id as usize)] {
                if !found[source as usize] && through(source as usize) {
                    found[source as usize] = true;
                    pending.push(source);
                }
            }
        }
        found
    }
}

/// The strongly connected components among the `members`, each after all those that it can reach.
pub fn components(graph: &Graph, members: &[bool], budget: &Budget) -> Result<Vec<Vec<StateId>>, Stop> {
    budget.reserve(16 * graph.transitions() + 96 * graph.states())?;
    let mut digraph = DiGraph::<(), ()>::with_capacity(graph.states(), graph.transitions());
    graph.ids().for_each(|_| _ = digraph.add_node(()));
    let is_member = |id: StateId| id != SINK && members[id as usize];
    for id in graph.ids().filter(|&id| is_member(id)) {
        for (next, _) in graph.moves(id).filter(|&(next, _)| is_member(next)) {
            digraph.add_edge(id.into(), next.into(), ());
        }
    }
    let found = budget.abandonable(graph.transitions() > 1 << 20, move || petgraph::algo::kosaraju_scc(&digraph))?;
    let sorted = |nodes: Vec<NodeIndex>| {
        let mut ids: Vec<StateId> = nodes.into_iter().map(|node| node.index() as StateId).collect();
        ids.sort_unstable();
        ids
    };
    Ok(found.into_iter().map(sorted).filter(|ids| is_member(ids[0])).collect())
}
