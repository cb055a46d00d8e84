//! Chooses the uniformisation rate, and which states are too short-lived to set it.
//!
//! The rate is fixed during a pass, and learnt: a pass that needs a faster state starts again. Any choice gives valid
//! bounds; these rules only decide how soon they are narrow.

use crate::solve::HEADROOM;

/// Exit rates must jump by this factor for those above the jump to count as fast.
const GAP: f64 = 4.0;
/// Passing through fast states makes a step dearer, so it must save this factor, and this many steps.
const SAVING: f64 = 32.0;
const WORTHWHILE_STEPS: f64 = 1e4;
/// A fast state is at most this many times quicker than the clock, which keeps its scaled mass clear of underflow.
pub const WIDEST: f64 = 1e30;
/// With fewer steps, the bound on the delay in fast states is poor.
const LEAST_STIFF_STEPS: f64 = 64.0;
/// A pass that has done less work than this is cheap to start again.
const CHEAP_WORK: f64 = 1e6;
/// The factor by which the rate is raised ahead of need once restarts are dear.
const ROOM: f64 = 1.3;
/// After this many restarts and this much work, a pass is finished at its current rate to get some bounds.
const RESTARTS: u32 = 16;
const RESTART_WORK: f64 = 1e8;
/// A rate that asks for more steps than this is only raised while that narrows the interval.
const EXTREME_STEPS: f64 = 3e6;

pub struct Clock {
    pub rate: f64,
    /// States with a greater exit rate are passed through within a step.
    pub fast: f64,
    /// While set, states that are too quick for the rate belong to the sink.
    pub frozen: bool,
    time: f64,
    /// No exit rate below this counts as fast.
    floor: f64,
    /// The least exit rate that was seen above the gap.
    first_fast: f64,
    /// The last rate that was chosen without fast states.
    plain: f64,
    restarts: u32,
    work: f64,
}

impl Clock {
    pub fn new(time: f64, allow_fast: bool) -> Self {
        let floor = if allow_fast { LEAST_STIFF_STEPS / time } else { f64::INFINITY };
        let rate = (1.0 / time).min(crate::limits::RATE);
        Self {
            rate,
            fast: f64::INFINITY,
            frozen: false,
            time,
            floor,
            first_fast: 0.0,
            plain: 0.0,
            restarts: 0,
            work: 0.0,
        }
    }

    pub fn is_stiff(&self) -> bool {
        self.fast.is_finite()
    }

    pub fn is_extreme(&self) -> bool {
        self.rate * self.time > EXTREME_STEPS
    }

    /// Whether a state can be live.
    #[inline]
    pub fn admits(&self, exit: f64) -> bool {
        exit * HEADROOM <= self.rate || (exit > self.fast && exit <= WIDEST * self.rate)
    }

    /// Adapts to the exit rates of the states that are `needed` now; `nearby` is the greatest of those around them.
    pub fn adapt(&mut self, mut needed: Vec<f64>, nearby: f64, work: f64) {
        needed.sort_unstable_by(f64::total_cmp);
        let top = needed.last().copied().unwrap_or(0.0);
        let mut slow = self.floor;
        for &exit in needed.iter().filter(|_| top * self.time >= WORTHWHILE_STEPS) {
            if exit >= GAP * slow && (SAVING * slow..=WIDEST * slow).contains(&top) {
                self.rate = 1.25 * slow;
                (self.fast, self.floor, self.first_fast) = (2.0 * self.rate, self.rate, exit);
                return;
            }
            slow = slow.max(exit);
        }
        // The dearer a restart has become, the more room is left to avoid the next.
        let room = if work > CHEAP_WORK { ROOM } else { 1.0 + 0.03 * f64::from(self.restarts.min(10)) };
        self.rate = (nearby.clamp(top, 1.4 * top) * HEADROOM).max(room * self.plain).max(1.0 / self.time).min(f64::MAX);
        (self.fast, self.plain) = (f64::INFINITY, self.rate);
        self.restarts += 1;
        self.work += work;
        self.frozen = self.work > RESTART_WORK && self.restarts >= if self.is_extreme() { 3 } else { RESTARTS };
    }

    /// Too much time is spent in fast states: the slowest of them are stepped like any other from now on.
    pub fn slow_down_fast_states(&mut self) {
        (self.floor, self.fast) = (self.first_fast.max(2.0 * self.fast), f64::INFINITY);
    }

    /// After a pass, prepares for a finer one: it will need states as quick as those `nearby` the ones just used.
    pub fn anticipate(&mut self, used: f64, nearby: f64) {
        if !self.is_stiff() && !self.frozen && used > 0.0 {
            self.rate = ((nearby + 2.0 * (nearby - used)).clamp(used, ROOM * used) * HEADROOM)
                .max(1.0 / self.time)
                .min(f64::MAX);
            self.plain = self.rate;
        }
    }

    /// A pass that was cut short has not seen its quickest states. If rates were still climbing, this leaves room.
    pub fn extrapolate(&mut self) {
        if !self.is_stiff() && self.work > CHEAP_WORK {
            self.rate = (ROOM * self.rate).min(f64::MAX);
            self.plain = self.rate;
        }
    }

    /// Lets the rate rise again, and says whether it had been held.
    pub fn thaw(&mut self) -> bool {
        (self.restarts, self.work) = (0, 0.0);
        std::mem::take(&mut self.frozen)
    }
}
