//! Orders states so that the kernel's terms are full and its reads are near each other.
//!
//! The order is lexicographic. The variables that the commonest steps change vary fastest, so states lie in long runs
//! along one such step, and any other step maps a run to a run.

use crate::explore::{Graph, SINK, StateId};
use indexmap::{IndexMap, IndexSet};
use rayon::prelude::*;

/// States whose edges are looked at to find the commonest steps.
const SAMPLE: usize = 200;
/// Fewer states than this are not worth another thread.
const SHARE: usize = 4096;

/// Sorts `ids`; `included` tells whether a state is one of them.
pub fn sort(graph: &Graph, ids: &mut [StateId], included: impl Fn(StateId) -> bool) {
    let layout = &graph.vas.layout;
    let variables = fastest_first(graph, ids, included);
    let extent = |ids: &[StateId]| {
        let mut extent = vec![(i32::MAX, i32::MIN); variables.len()];
        for packed in ids.iter().map(|&id| graph.store.get(id)) {
            for ((low, high), value) in extent.iter_mut().zip(variables.iter().map(|&v| layout.get(packed, v))) {
                (*low, *high) = (value.min(*low), value.max(*high));
            }
        }
        extent
    };
    let merge =
        |a: Vec<(i32, i32)>, b: Vec<(i32, i32)>| a.iter().zip(b).map(|(a, b)| (a.0.min(b.0), a.1.max(b.1))).collect();
    let Some(extents) = ids.par_chunks(SHARE).map(extent).reduce_with(merge) else { return };

    // The key sits above the id in 128 bits. Variables that do not fit are left out, which costs only speed.
    let mut shift = StateId::BITS;
    let field = |(&variable, (low, high)): (&usize, (i32, i32))| {
        let start = shift;
        shift += u32::BITS - high.abs_diff(low).leading_zeros();
        (shift > start && shift <= u128::BITS).then_some((variable, low, start))
    };
    let fields: Vec<(usize, i32, u32)> = variables.iter().zip(extents).filter_map(field).collect();
    let key = |&id: &StateId| {
        let packed = graph.store.get(id);
        fields
            .iter()
            .fold(u128::from(id), |key, &(v, low, at)| key | u128::from(layout.get(packed, v).abs_diff(low)) << at)
    };
    let mut keys: Vec<u128> = ids.par_iter().with_min_len(SHARE).map(key).collect();
    keys.par_sort_unstable();
    ids.iter_mut().zip(keys).for_each(|(id, key)| *id = key as StateId);
}

fn fastest_first(graph: &Graph, ids: &[StateId], included: impl Fn(StateId) -> bool) -> Vec<usize> {
    // For each displacement, how often it occurs within the set, and one example.
    let mut steps: IndexMap<u64, (usize, StateId, StateId), rustc_hash::FxBuildHasher> = IndexMap::default();
    for &id in ids.iter().step_by((ids.len() / SAMPLE) | 1) {
        for (next, _) in graph.moves(id).filter(|&(next, _)| next != SINK && included(next)) {
            let words = graph.store.get(next).iter().zip(graph.store.get(id));
            let displacement = words
                .fold(0u64, |hash, (a, b)| hash.wrapping_mul(0x2545_f491_4f6c_dd1d).wrapping_add(a.wrapping_sub(*b)));
            steps.entry(displacement).or_insert((0, id, next)).0 += 1;
        }
    }
    steps.sort_by(|_, a, _, b| b.0.cmp(&a.0));
    let (layout, all) = (&graph.vas.layout, 0..graph.vas.model.variables.len());
    let mut order = IndexSet::new();
    for &(_, from, to) in steps.values().take(SAMPLE) {
        order.extend(
            all.clone().filter(|&v| layout.get(graph.store.get(from), v) != layout.get(graph.store.get(to), v)),
        );
    }
    order.extend(all.filter(|&variable| layout.bits(variable).1 != 0));
    order.into_iter().collect()
}
