//! When and how a pass replaces its live states.

use super::Pass;
use crate::budget::{Attempt, Halt};
use crate::explore::{Class, StateId};
use crate::solve::kernel::LANES;
use crate::solve::matrix::Matrix;
use crate::solve::sweep::live::{Flow, Live, Masses};
use crate::solve::sweep::select::cutoff;

/// Work is counted in terms of the kernel. This is the cost of a new live set per state.
const REBUILD_WORK: f64 = 120.0;
/// The size of the halo over that of the core.
const GROWTH: std::ops::RangeInclusive<f64> = 0.1..=2.0;

impl Pass<'_, '_> {
    /// Tallies the initial mass that is already decided, and makes the rest live.
    pub(super) fn start(&mut self) -> Attempt<Option<Live>> {
        let (mut flow, mut entries) = (Flow::default(), Vec::new());
        for &(id, mass) in self.problem.start {
            match self.chain.class(id) {
                Class::Target => flow.absorbed += mass,
                Class::Failed => flow.failed += mass,
                Class::Open if !self.chain.expand(id, self.budget)? => flow.sunk += mass,
                Class::Open if self.clock.frozen && !self.clock.admits(self.chain.graph.exit(id)) => flow.sunk += mass,
                Class::Open => entries.push((id, mass)),
            }
        }
        let exits: Vec<f64> = entries.iter().map(|&(id, _)| self.chain.graph.exit(id)).collect();
        if !exits.iter().all(|&exit| self.clock.admits(exit)) {
            self.clock.adapt(exits, 0.0, 0.0);
            return Ok(None);
        }
        self.record(&flow);
        self.roundings += self.problem.start.len() as f64;
        let Some(chosen) = self.choose(&entries, 0.0, self.allowance())? else { return Ok(None) };
        let (ids, masses) = entries.into_iter().unzip();
        self.lay_out(chosen, &Masses { ids, moments: vec![masses] }).map(Some)
    }

    pub(super) fn renew(&mut self, live: Live, allowance: f64) -> Attempt<Option<Live>> {
        self.growth = self.next_growth(&live);
        let lasted = self.step - std::mem::replace(&mut self.rebuilt_at, (self.step, self.work)).0;
        // If the last set did not last one step, nothing is dropped, so the sets grow until one does.
        let keep = if lasted == 0 { 0.0 } else { self.cutoff(&live, allowance) };
        let chosen = self.budget.reserve(64 * live.positions()).map_err(Halt::from);
        match chosen.and_then(|()| self.choose(&live.entries().collect::<Vec<_>>(), keep, allowance)) {
            Ok(Some(chosen)) => self.lay_out(chosen, &live.into_masses()).map(Some),
            Err(Halt::Limit(stop)) => {
                self.chain.freeze(stop, self.budget);
                self.fixed = true;
                Ok(Some(live))
            }
            other => other.map(|_| None),
        }
    }

    pub(super) fn is_oversized(&self, live: &Live, allowance: f64) -> bool {
        let keep = self.cutoff(live, allowance);
        let core = live.entries().filter(|&(_, mass)| mass >= keep).count() as f64;
        let worthwhile =
            self.paid_off(live) >= 2.0 && self.steps_left() > 2.0 * (self.step - self.rebuilt_at.0).min(256) as f64;
        worthwhile && live.states() as f64 > 1.35 * core * (1.0 + self.next_growth(live)) + 32.0 * LANES as f64
    }

    /// The work done with a live set, over the cost of making it.
    fn paid_off(&self, live: &Live) -> f64 {
        (self.work - self.rebuilt_at.1) / (REBUILD_WORK * live.positions() as f64)
    }

    /// A halo costs work in proportion to its size and saves new sets in proportion to its inverse, so the best size
    /// is a geometric mean. The factor allows for a spread that slows down.
    fn next_growth(&self, live: &Live) -> f64 {
        (0.7 * (self.growth / self.paid_off(live)).sqrt()).clamp(*GROWTH.start(), *GROWTH.end())
    }

    fn cutoff(&self, live: &Live, allowance: f64) -> f64 {
        cutoff(live.entries().map(|(_, mass)| mass), allowance)
    }

    /// The next live states, or `None` after adapting the clock to states that it could not serve.
    fn choose(&mut self, entries: &[(StateId, f64)], keep: f64, allowance: f64) -> Attempt<Option<Vec<StateId>>> {
        let selection =
            self.selector.select(self.chain, entries, (keep, allowance, self.growth), self.clock, self.budget)?;
        let graph = &*self.chain.graph;
        let exits = selection.chosen[..selection.needed].iter().map(|&id| graph.exit(id));
        if !selection.too_quick.is_empty() {
            self.clock.adapt(exits.chain(selection.too_quick).collect(), selection.nearby, self.work);
            return Ok(None);
        }
        self.exits = (exits.fold(self.exits.0, f64::max), self.exits.1.max(selection.nearby));
        let edges = selection.chosen.iter().map(|&id| graph.edges(id).len()).sum();
        let vectors = if self.clock.is_stiff() { 5 } else { 2 };
        self.budget.reserve(Matrix::bytes_needed(vectors * selection.chosen.len(), edges) + 4 * graph.states())?;
        Ok(Some(selection.chosen))
    }

    /// Mass in states that were not chosen counts as escaped.
    fn lay_out(&mut self, chosen: Vec<StateId>, masses: &Masses) -> Attempt<Live> {
        let (chosen, clock) = ((chosen, &self.selector), (&*self.clock, self.time));
        let (live, escaped) = Live::new(self.chain, chosen, masses, clock, &mut self.positions, self.budget)?;
        self.most_positions = self.most_positions.max(live.positions());
        self.record(&Flow { escaped, ..Flow::default() });
        Ok(live)
    }
}
