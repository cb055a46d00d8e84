//! Chooses the live states: a core that holds all but an allowance of the mass, and a halo where it will flow next.

use super::clock::Clock;
use crate::budget::{Attempt, Budget};
use crate::explore::{Chain, Class, SINK, StateId};
use rayon::prelude::*;

/// The least number of states added around the core.
const MIN_HALO: usize = 128;
/// A state whose inflow is this far below the allowance is not worth a place in the halo.
const FAINT: f64 = 1e-40;
/// Flow fades by at least this factor with each jump, or the halo would be one long line along the drift.
const FADE: f64 = 0.5;
const EXPONENTS: usize = 2048;

#[derive(Clone, Copy, PartialEq)]
enum Mark {
    None,
    Chosen,
    Refused,
}

/// Buffers, indexed by state, that are kept between selections.
#[derive(Default)]
pub struct Selector {
    marks: Vec<Mark>,
    flows: Vec<f64>,
    touched: Vec<StateId>,
    /// A queue by the binary exponent of the flow.
    buckets: Vec<Vec<StateId>>,
    top: usize,
}

pub struct Selection {
    pub chosen: Vec<StateId>,
    /// The states that cannot be done without come first in `chosen`.
    pub needed: usize,
    /// The exit rates of needed states that are too quick for the clock, unless their inflow is within the allowance.
    pub too_quick: Vec<f64>,
    /// The greatest exit rate among all states considered.
    pub nearby: f64,
}

fn exponent(value: f64) -> usize {
    (value.to_bits() >> 52) as usize % EXPONENTS
}

/// The greatest power of two such that the values below it add up to at most `allowance`.
pub fn cutoff(values: impl Iterator<Item = f64>, allowance: f64) -> f64 {
    let mut sums = [0.0; EXPONENTS];
    values.for_each(|value| sums[exponent(value)] += value);
    let mut total = 0.0;
    let first_over = sums.iter().position(|sum| {
        total += sum;
        total > allowance
    });
    first_over.map_or(f64::INFINITY, |exponent| f64::from_bits((exponent as u64) << 52).max(f64::MIN_POSITIVE))
}

impl Selector {
    /// Whether the latest selection chose a state.
    #[inline]
    pub fn is_chosen(&self, id: StateId) -> bool {
        self.marks.get(id as usize) == Some(&Mark::Chosen)
    }

    fn grow(&mut self, states: usize) {
        self.marks.resize(states, Mark::None);
        self.flows.resize(states, 0.0);
    }

    #[inline]
    fn feed(&mut self, id: StateId, flow: f64) {
        let before = self.flows[id as usize];
        let after = (before + flow).max(f64::MIN_POSITIVE);
        self.flows[id as usize] = after;
        if before == 0.0 {
            self.touched.push(id);
        }
        if exponent(after) != exponent(before) {
            self.buckets[exponent(after)].push(id);
            self.top = self.top.max(exponent(after));
        }
    }

    /// `masses` holds the mass in, or through, each live state. Those below `keep` may be dropped.
    /// The halo has `growth` times the size of the core.
    pub fn select(
        &mut self,
        chain: &mut Chain,
        masses: &[(StateId, f64)],
        (keep, allowance, growth): (f64, f64, f64),
        clock: &Clock,
        budget: &Budget,
    ) -> Attempt<Selection> {
        for id in self.touched.drain(..) {
            (self.marks[id as usize], self.flows[id as usize]) = (Mark::None, 0.0);
        }
        self.buckets.resize(EXPONENTS, Vec::new());
        self.buckets[..=self.top].iter_mut().for_each(Vec::clear);
        self.grow(chain.graph.states());

        let core: Vec<(StateId, f64)> = masses.iter().copied().filter(|&(_, mass)| mass >= keep).collect();
        let mut chosen: Vec<StateId> = core.iter().map(|&(id, _)| id).collect();
        chosen.iter().for_each(|&id| self.marks[id as usize] = Mark::Chosen);
        let outflows = |part: &[(StateId, f64)]| {
            let mut flows = Vec::new();
            for &(id, mass) in part {
                let outside = chain.graph.moves(id).filter(|&(next, _)| self.is_candidate(chain, next));
                let per_step = clock.rate.max(chain.graph.exit(id));
                flows.extend(outside.map(|(next, rate)| (next, mass * (rate / per_step))));
            }
            flows
        };
        let outflows: Vec<Vec<(StateId, f64)>> = core.par_chunks(4096).map(outflows).collect();
        drop(core);
        outflows.into_iter().flatten().for_each(|(id, flow)| self.feed(id, flow));
        let essential = cutoff(self.touched.iter().map(|&id| self.flows[id as usize]), allowance / 8.0);
        let mut direct: Vec<StateId> =
            self.touched.iter().copied().filter(|&id| self.flows[id as usize] >= essential).collect();
        self.touched.extend(&chosen);
        budget.tick()?;

        let mut selection = Selection { chosen: Vec::new(), needed: 0, too_quick: Vec::new(), nearby: 0.0 };
        let mut refused = 0.0;
        for &id in &direct {
            if !self.admit(chain, id, clock, &mut selection, budget)? && self.marks[id as usize] == Mark::Refused {
                refused += self.flows[id as usize];
                selection.too_quick.push(chain.graph.exit(id));
            }
        }
        if refused <= allowance / 4.0 || clock.frozen {
            selection.too_quick.clear();
        }
        direct.retain(|&id| self.is_chosen(id));
        chosen.extend(&direct);
        selection.needed = chosen.len();
        direct.into_iter().for_each(|id| self.spread(chain, id));
        for &(id, mass) in masses.iter().filter(|&&(_, mass)| mass < keep && mass > 0.0) {
            self.feed(id, mass * (chain.graph.exit(id) / clock.rate).min(1.0));
        }

        let size = chosen.len() + MIN_HALO.max((growth * chosen.len() as f64) as usize);
        while chosen.len() < size && self.top > exponent(allowance * FAINT) {
            match self.buckets[self.top].pop() {
                None => self.top -= 1,
                Some(id) if self.is_candidate(chain, id) && self.admit(chain, id, clock, &mut selection, budget)? => {
                    chosen.push(id);
                    self.spread(chain, id);
                }
                Some(_) => {}
            }
        }
        Ok(Selection { chosen, ..selection })
    }

    #[inline]
    fn is_candidate(&self, chain: &Chain, id: StateId) -> bool {
        id != SINK && self.marks[id as usize] == Mark::None && chain.class(id) == Class::Open
    }

    /// Expands a state and marks it as chosen, if it can be live.
    #[inline]
    fn admit(
        &mut self,
        chain: &mut Chain,
        id: StateId,
        clock: &Clock,
        selection: &mut Selection,
        budget: &Budget,
    ) -> Attempt<bool> {
        let expanded = chain.expand(id, budget)?;
        self.grow(chain.graph.states());
        if expanded {
            let exit = chain.graph.exit(id);
            selection.nearby = selection.nearby.max(exit);
            self.marks[id as usize] = if clock.admits(exit) { Mark::Chosen } else { Mark::Refused };
        }
        Ok(self.is_chosen(id))
    }

    /// Passes a state's inflow on by its jump probabilities.
    #[inline]
    fn spread(&mut self, chain: &Chain, id: StateId) {
        let (flow, exit) = (self.flows[id as usize], chain.graph.exit(id));
        for (next, rate) in chain.graph.moves(id) {
            if self.is_candidate(chain, next) {
                self.feed(next, flow * (rate / exit).min(FADE));
            }
        }
    }
}
