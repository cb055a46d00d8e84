//! Long-run averages.
//!
//! In a bottom component the average is the expected total of one return trip from a chosen state, over the trip's
//! expected duration. Both are absorption problems, so even a tiny average is certified in relative terms.

use super::absorption;
use crate::budget::{Budget, Stop};
use crate::explore::{Graph, StateId, components};
use crate::interval::Interval;
use rustc_hash::FxHashMap;

/// The longest random walk that is taken to find an often visited state.
const WALK: usize = 200_000;

/// The components that the chain never leaves.
pub fn bottom_components(graph: &Graph, budget: &Budget) -> Result<Vec<Vec<StateId>>, Stop> {
    let mut all = components(graph, &vec![true; graph.states()], budget)?;
    let mut owner = vec![0; graph.states()];
    all.iter().enumerate().for_each(|(index, ids)| ids.iter().for_each(|&id| owner[id as usize] = index));
    all.retain(|ids| ids.iter().all(|&id| graph.moves(id).all(|(next, _)| owner[next as usize] == owner[id as usize])));
    Ok(all)
}

/// Bounds the long-run average of non-negative `values` from each state of a complete graph.
pub fn long_run(graph: &Graph, values: &[f64], precision: f64, budget: &Budget) -> Result<Vec<Interval>, Stop> {
    let bottoms = bottom_components(graph, budget)?;
    let range = |ids: &Vec<StateId>| ids.iter().map(|&id| Interval::point(values[id as usize])).reduce(Interval::hull);
    let mut averages: Vec<Interval> = bottoms.iter().filter_map(range).collect();
    let mut away = vec![false; graph.states()];
    let mut homes = Vec::new();
    for (index, ids) in bottoms.iter().enumerate().filter(|&(index, _)| !averages[index].is_point()) {
        let home = most_visited(graph, ids);
        ids.iter().for_each(|&id| away[id as usize] = id != home);
        homes.push((index, home));
    }
    let totals = absorption(graph, &away, &[values, &vec![1.0; values.len()]], precision / 4.0, budget)?;
    for (index, home) in homes {
        let trip = |own: f64, totals: &[Interval]| weighted_sum(graph, home, totals) + Interval::point(own);
        averages[index] = averages[index].meet(trip(values[home as usize], &totals[0]) / trip(1.0, &totals[1]));
    }

    let overall = averages.iter().copied().reduce(Interval::hull).unwrap_or(Interval::ZERO);
    if averages.iter().all(|&average| average == overall) {
        return Ok(vec![overall; graph.states()]);
    }
    // From a transient state, the average is a mixture of those of the bottom components.
    let (mut result, mut transient) = (vec![Interval::ZERO; graph.states()], vec![true; graph.states()]);
    for (ids, &average) in bottoms.iter().zip(&averages) {
        ids.iter().for_each(|&id| (result[id as usize], transient[id as usize]) = (average, false));
    }
    let inflow = |id: StateId| weighted_sum(graph, id, &result);
    let (lower, upper): (Vec<f64>, Vec<f64>) = graph.ids().map(inflow).map(|sum| (sum.lower, sum.upper)).unzip();
    let mixed = absorption(graph, &transient, &[&lower, &upper], precision / 4.0, budget)?;
    for id in (0..result.len()).filter(|&id| transient[id]) {
        result[id] = Interval::new(mixed[0][id].lower, mixed[1][id].upper).meet(overall);
    }
    Ok(result)
}

fn weighted_sum(graph: &Graph, id: StateId, values: &[Interval]) -> Interval {
    graph.moves(id).fold(Interval::ZERO, |sum, (next, rate)| sum + Interval::point(rate) * values[next as usize])
}

/// Any state of the component would do; short return trips make the equations better conditioned.
fn most_visited(graph: &Graph, ids: &[StateId]) -> StateId {
    let mut random = fastrand::Rng::with_seed(1);
    let (mut visits, mut at) = (FxHashMap::<StateId, u32>::default(), ids[0]);
    for _ in 0..WALK.min(50 * ids.len()) {
        let mut left = random.f64() * graph.exit(at);
        let next = graph.moves(at).find(|&(_, rate)| {
            left -= rate;
            left <= 0.0
        });
        at = next.map_or(at, |(next, _)| next);
        *visits.entry(at).or_default() += 1;
    }
    visits.into_iter().max_by_key(|&(id, count)| (count, id)).map_or(ids[0], |(id, _)| id)
}
