//! The live states with their mass, and one uniformised step on them.
//!
//! Mass that enters a fast state passes through it within the same step. With it travel the first two moments of the
//! time that it spent in such states, from which the tally bounds the effect of that time.

use super::clock::Clock;
use super::select::Selector;
use crate::budget::{Budget, Stop};
use crate::explore::{Chain, Class, SINK, StateId};
use crate::solve::kernel::{LANES, Lanes, flat, flat_mut, total};
use crate::solve::matrix::{Emitter, Matrix};
use crate::solve::{order, stay_probability};
use std::ops::Range;

/// The probes of the matrix.
const ABSORBED: usize = 0;
const FAILED: usize = 1;
const SUNK: usize = 2;
const ESCAPED: usize = 3;

/// Mass that is still in fast states after this many jumps lives there.
const MAX_ROUNDS: usize = 200;
const NOWHERE: u32 = 0;

/// The mass that leaves the live states in one step.
#[derive(Clone, Copy, Default)]
pub struct Flow {
    pub absorbed: f64,
    /// The moments of the absorbed mass's time in fast states, in units of the time bound.
    pub delays: [f64; 2],
    pub failed: f64,
    pub sunk: f64,
    pub escaped: f64,
    pub roundings: f64,
}

/// The fast states. A vector's entry for one is the mass through it times `rate / exit`, so that the same weights
/// serve slow and fast sources.
struct Fast {
    groups: Range<usize>,
    matrix: Matrix,
    /// Per position, `rate / exit` and the mean sojourn over the time bound.
    scales: Vec<(f64, f64)>,
    /// The roundings in one sojourn, most of them from the sum that gives the exit rate.
    exit_roundings: f64,
    inflow: Vec<Vec<Lanes>>,
    passing: Vec<Vec<Lanes>>,
}

pub struct Live {
    /// The state at each position, or `SINK` for padding. Slow states come first.
    ids: Vec<StateId>,
    slow: Range<usize>,
    matrix: Matrix,
    fast: Option<Fast>,
    /// The mass and, if the clock has fast states, its two moments.
    pub current: Vec<Vec<Lanes>>,
    pub next: Vec<Vec<Lanes>>,
    /// Mass that starts in a fast state, by position.
    starting: Option<(usize, f64)>,
}

/// States with their mass and its moments, apart from any matrix.
pub type Masses = Vec<(StateId, [f64; 3])>;

impl Live {
    /// Lays out the chosen states, and returns the part of `masses` that had no place among them.
    pub fn new(
        chain: &Chain,
        (chosen, selector): (Vec<StateId>, &Selector),
        masses: &Masses,
        (clock, time): (&Clock, f64),
        positions: &mut Vec<u32>,
        budget: &Budget,
    ) -> Result<(Self, f64), Stop> {
        let graph = &*chain.graph;
        let (slow, fast): (Vec<StateId>, Vec<StateId>) =
            chosen.into_iter().partition(|&id| graph.exit(id) <= clock.fast);
        let mut ids = vec![SINK; LANES];
        let mut place = |mut part: Vec<StateId>, least: usize| {
            order::sort(graph, &mut part, |id| selector.is_chosen(id));
            let (start, groups) = (ids.len() / LANES, part.len().div_ceil(LANES).max(least));
            ids.extend(part);
            ids.resize((start + groups) * LANES, SINK);
            start..start + groups
        };
        let (slow, fast) = (place(slow, 1), place(fast, 0));
        ids.extend([SINK; LANES]);
        let groups = ids.len() / LANES;
        let placed = || (0u32..).zip(&ids).filter(|&(_, &id)| id != SINK);
        positions.resize(graph.states(), NOWHERE);
        placed().for_each(|(position, &id)| positions[id as usize] = position);

        let first_fast = (slow.end * LANES) as u32;
        let emit = |to_fast: bool, position: usize, emitter: &mut Emitter| {
            let id = ids[position];
            if id == SINK {
                return;
            }
            if !to_fast && (position as u32) < first_fast {
                emitter.diagonal(stay_probability(graph, id, clock.rate));
            }
            for edge in graph.edges(id).iter().filter(|edge| edge.target != id) {
                match positions.get(edge.target as usize).copied().unwrap_or(NOWHERE) {
                    NOWHERE if to_fast => {}
                    NOWHERE => {
                        emitter.probe(fate(chain, clock, edge.target), graph.rates[edge.rate as usize] / clock.rate)
                    }
                    row if (row >= first_fast) == to_fast => emitter.edge(row, position as u32, edge.rate),
                    _ => {}
                }
            }
        };
        let build = |rows: &Range<usize>, to_fast: bool| {
            Matrix::build(groups, rows.clone(), (&graph.rates, clock.rate), budget, |at, emitter| {
                emit(to_fast, at, emitter)
            })
        };
        let vectors = || vec![vec![Lanes::default(); groups]; if clock.is_stiff() { 3 } else { 1 }];
        let matrices = build(&slow, false)
            .and_then(|main| Ok((main, (!fast.is_empty()).then(|| build(&fast, true)).transpose()?)));

        let (mut current, mut dropped, mut starting) = (vectors(), 0.0, None);
        for (id, moments) in masses {
            match positions[*id as usize] {
                NOWHERE => dropped += moments[0],
                at if at >= first_fast => starting = Some((at as usize, moments[0])),
                at => {
                    current.iter_mut().zip(moments).for_each(|(vector, &value)| flat_mut(vector)[at as usize] = value)
                }
            }
        }
        placed().for_each(|(_, &id)| positions[id as usize] = NOWHERE);
        let (matrix, to_fast) = matrices?;
        let scale = |&id: &StateId| {
            if id == SINK { (0.0, 0.0) } else { (clock.rate / graph.exit(id), 1.0 / (graph.exit(id) * time)) }
        };
        let fast = to_fast.map(|matrix| Fast {
            scales: ids[fast.start * LANES..fast.end * LANES].iter().map(scale).collect(),
            groups: fast,
            matrix,
            exit_roundings: 3.0 * graph.longest_row as f64 + 12.0,
            inflow: vectors(),
            passing: vectors(),
        });
        Ok((Self { ids, slow, matrix, fast, current, next: vectors(), starting }, dropped))
    }

    pub fn positions(&self) -> usize {
        self.ids.len()
    }

    pub fn terms(&self) -> usize {
        self.matrix.terms()
    }

    /// Whether the next step only takes the initial mass out of its fast state, and so takes no tick of the clock.
    pub fn is_starting(&self) -> bool {
        self.starting.is_some()
    }

    /// The total of the mass (0) or of one of its moments.
    pub fn total(&self, moment: usize) -> f64 {
        total(&self.current[moment][self.slow.clone()]) + self.starting.filter(|_| moment == 0).map_or(0.0, |s| s.1)
    }

    /// Each slow state with its mass, and each fast one with the mass that passed it in the latest step.
    pub fn entries(&self) -> impl Iterator<Item = (StateId, f64)> {
        let (slow, passed) = flat(&self.current[0]).split_at(self.slow.end * LANES);
        let scales = self.fast.iter().flat_map(|fast| &fast.scales);
        let masses = slow.iter().copied().chain(passed.iter().zip(scales).map(|(entry, scale)| entry / scale.0));
        self.ids.iter().copied().zip(masses).filter(|&(id, _)| id != SINK)
    }

    /// The mass that waits for the next step; fast states hold none once the chain has started.
    pub fn masses(&self) -> Masses {
        let moments = |at: usize| std::array::from_fn(|k| self.current.get(k).map_or(0.0, |vector| flat(vector)[at]));
        let held = (0..self.slow.end * LANES)
            .filter(|&at| flat(&self.current[0])[at] > 0.0)
            .map(|at| (self.ids[at], moments(at)));
        held.chain(self.starting.map(|(at, mass)| (self.ids[at], [mass, 0.0, 0.0]))).collect()
    }

    /// Computes the next vector without moving to it. `None` if mass does not get out of the fast states.
    #[inline]
    pub fn step(&mut self, allowance: f64) -> Option<Flow> {
        let mut flow = Flow { roundings: self.matrix.roundings, ..Flow::default() };
        if let Some(fast) = &mut self.fast {
            flow.roundings += fast.matrix.roundings;
            fast.pass_through(&mut self.current, self.starting, allowance, &mut flow)?;
        }
        for (moment, (current, next)) in self.current.iter().zip(&mut self.next).enumerate() {
            let sums = self.matrix.apply(current, next);
            match moment {
                0 => {
                    (flow.absorbed, flow.failed, flow.sunk) = (sums[ABSORBED], sums[FAILED], sums[SUNK]);
                    flow.escaped += sums[ESCAPED];
                }
                _ => flow.delays[moment - 1] = sums[ABSORBED],
            }
        }
        Some(flow)
    }

    #[inline]
    pub fn advance(&mut self) {
        std::mem::swap(&mut self.current, &mut self.next);
        self.starting = None;
    }
}

/// The probe that takes the flow into a state that is not live.
#[inline]
fn fate(chain: &Chain, clock: &Clock, id: StateId) -> usize {
    if id == SINK {
        return SUNK;
    }
    match chain.class(id) {
        Class::Target => ABSORBED,
        Class::Failed => FAILED,
        Class::Open if !chain.graph.is_expanded(id) && chain.frozen => SUNK,
        Class::Open if clock.frozen && !clock.admits(chain.graph.exit(id)) => SUNK,
        Class::Open => ESCAPED,
    }
}

impl Fast {
    /// Follows the mass that enters fast states jump by jump, and writes what passes each of them into `vectors`.
    /// What is left after the last jump counts as escaped.
    fn pass_through(
        &mut self,
        vectors: &mut [Vec<Lanes>],
        starting: Option<(usize, f64)>,
        allowance: f64,
        flow: &mut Flow,
    ) -> Option<()> {
        let groups = self.groups.clone();
        for (vector, inflow) in vectors.iter_mut().zip(&mut self.inflow) {
            vector[groups.clone()].fill(Lanes::default());
            self.matrix.apply(vector, inflow);
        }
        if let Some((position, mass)) = starting {
            flat_mut(&mut self.inflow[0])[position] = mass;
        }
        for round in 0..MAX_ROUNDS {
            let waiting = total(&self.inflow[0][groups.clone()]);
            if round > 0 && waiting <= allowance / 8.0 {
                flow.escaped = waiting;
                return Some(());
            }
            self.sojourn(vectors);
            for (passing, inflow) in self.passing.iter().zip(&mut self.inflow) {
                self.matrix.apply(passing, inflow);
            }
            flow.roundings += self.matrix.roundings + self.exit_roundings;
        }
        None
    }

    /// Adds one exponential sojourn to the moments of the inflow.
    fn sojourn(&mut self, vectors: &mut [Vec<Lanes>]) {
        let range = self.groups.start * LANES..self.groups.end * LANES;
        let [mass, first, second] = [0, 1, 2].map(|moment| &flat(&self.inflow[moment])[range.clone()]);
        for (moment, (passing, vector)) in self.passing.iter_mut().zip(vectors).enumerate() {
            let outputs = flat_mut(passing)[range.clone()].iter_mut().zip(&mut flat_mut(vector)[range.clone()]);
            let inputs = self.scales.iter().zip(mass).zip(first).zip(second);
            for ((passing, sum), (((&(scale, mean), m0), m1), m2)) in outputs.zip(inputs) {
                let later = m1 + m0 * mean;
                *passing = scale * [*m0, later, m2 + 2.0 * mean * later][moment];
                *sum += *passing;
            }
        }
    }
}
