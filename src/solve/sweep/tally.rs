//! Turns the mass that leaves the live states at each step into bounds for one time.
//!
//! With `K` the number of clock ticks by that time, mass absorbed at step `n` is in time with probability
//! `P(K >= n)`. Escaped mass counts with the same weight toward the upper bound alone. Every quantity is a sum of
//! non-negative terms; the complement is summed on its own side, never taken from 1.

use super::live::Flow;
use crate::interval::Interval;
use crate::solve::poisson::Poisson;

/// Successive Poisson weights differ by at most this over the mean (see `docs/guarantee.md`).
const STEEPEST: f64 = 0.41;
/// The delay is expanded in a Taylor series up to this share of the time, and bounded crudely beyond.
const TAYLOR_SHARE: f64 = 0.25;
/// The share of the escape budget that the unfinished steps may take.
const TAIL_SHARE: f64 = 0.05;

/// The value lies between `sure - delay / 2` and `sure + delay / 2 + escaped + sunk`, up to rounding.
#[derive(Clone, Copy, Default)]
pub struct Estimate {
    pub sure: f64,
    /// Mass that left the live states, or was still live at the end: a finer pass reduces it.
    pub escaped: f64,
    /// Mass that went where no pass can follow.
    pub sunk: f64,
    /// The uncertainty from the time spent in fast states.
    pub delay: f64,
    /// The size of the first-order correction for that time, which is part of `sure`.
    pub correction: f64,
    pub roundings: f64,
    /// An absolute bound on what was flushed to zero.
    pub slack: f64,
}

impl Estimate {
    pub fn bounds(&self) -> Interval {
        let rounded = |value: f64| Interval::point(value).after_roundings(self.roundings);
        let (sure, open) = (rounded(self.sure), rounded(self.escaped + self.sunk).upper);
        let spread = rounded(0.5 * self.delay).upper + rounded(self.correction).width() + self.slack;
        let bounds = Interval::new(sure.lower, (sure.upper + open).next_up()).give_or_take(spread);
        if bounds.lower <= bounds.upper { bounds.meet(Interval::UNIT) } else { Interval::UNIT }
    }
}

pub struct Tally {
    pub poisson: Poisson,
    /// The mass that may escape.
    pub budget: f64,
    pub complement: bool,
    /// The longest time bound over this one: delays are measured in units of the longest.
    stretch: f64,
    pub sums: Estimate,
    /// The first-order correction for the time in fast states.
    late: f64,
    pub finished: Option<Estimate>,
}

impl Tally {
    pub fn new(mean: f64, stretch: f64, budget: f64, complement: bool) -> Self {
        Self {
            poisson: Poisson::new(mean),
            budget,
            complement,
            stretch,
            sums: Estimate::default(),
            late: 0.0,
            finished: None,
        }
    }

    /// The mass that may escape at one step: what is left of the budget, spread over the steps that count.
    #[inline]
    pub fn allowance(&self, step: u64) -> f64 {
        let left = (self.budget - self.sums.escaped).max(0.05 * self.budget);
        let mean = self.poisson.mean;
        let steps = (mean - step as f64).max(0.0) + 2.0 * mean.sqrt() + 4.0;
        (left / steps / self.poisson.weights(step).from).max(f64::MIN_POSITIVE)
    }

    #[inline]
    pub fn record(&mut self, step: u64, flow: &Flow) {
        let weights = self.poisson.weights(step);
        self.sums.escaped += flow.escaped * weights.from;
        self.sums.sunk += flow.sunk * weights.from;
        self.sums.sure += if self.complement {
            flow.failed + (flow.absorbed + flow.escaped + flow.sunk) * weights.before
        } else {
            flow.absorbed * weights.from
        };
        if flow.delays[0] > 0.0 {
            self.record_delay(step, flow.delays);
        }
    }

    /// Mass that spent the share `f` of the time in fast states is in time with probability `G(1 - f)`, where `G` is
    /// the Erlang distribution function. That is within `curvature * f^2` of `G(1) - slope * f`.
    fn record_delay(&mut self, step: u64, [first, second]: [f64; 2]) {
        let mean = self.poisson.mean;
        let earlier = |back: u64| step.checked_sub(back).map_or(0.0, |n| self.poisson.weights(n).at);
        let slope = mean * earlier(1);
        // Past the mean, the two weights whose difference is the second derivative both grow with the time.
        let tail = if step as f64 >= mean + 2.0 { earlier(2) } else { 1.0 };
        let taylor = 0.5 * mean * mean * tail.min(STEEPEST / ((1.0 - TAYLOR_SHARE) * mean));
        let beyond = (self.poisson.weights(step).from / TAYLOR_SHARE).max(slope) / TAYLOR_SHARE;
        self.late += slope * first * self.stretch;
        self.sums.delay += 2.0 * taylor.max(beyond) * second * self.stretch * self.stretch;
    }

    /// The estimate if the pass ended after `step` with this much mass still live.
    pub fn estimate(&self, step: u64, live: f64, roundings: f64, slack: f64) -> Estimate {
        let (weights, mut estimate) = (self.poisson.weights(step + 1), self.sums);
        estimate.escaped += live * weights.from;
        estimate.sure += if self.complement { live * weights.before + self.late } else { -self.late };
        estimate.sure = estimate.sure.max(0.0);
        let slack = if self.late > 0.0 { slack * (self.stretch + self.poisson.mean).powi(2) } else { slack };
        Estimate { correction: 2.0 * self.late, roundings: roundings + self.poisson.roundings(), slack, ..estimate }
    }

    pub fn can_finish(&self, step: u64, live: f64) -> bool {
        live * self.poisson.weights(step + 1).from <= TAIL_SHARE * self.budget
    }
}
