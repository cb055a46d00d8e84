//! Numerical solvers. `docs/guarantee.md` gives the argument for their bounds.

mod backward;
mod dispatch;
pub mod kernel;
mod linear;
mod matrix;
mod order;
mod pack;
mod poisson;
mod steady;
pub mod sweep;
mod team;
pub mod wavefront;

pub use backward::{Weighting, transient};
pub use linear::absorption;
pub use steady::{bottom_components, long_run};
#[cfg(feature = "internals")]
pub use {backward::uniformise, dispatch::Kernel};

use crate::explore::{Graph, StateId};

/// The uniformisation rate exceeds every exit rate by this factor, which keeps the diagonal away from zero.
const HEADROOM: f64 = 1.02;

/// The probability `1 - exit / rate` of staying for one step. Compensated summation keeps its relative error
/// within three roundings.
fn stay_probability(graph: &Graph, id: StateId, rate: f64) -> f64 {
    let (left, lost) = graph.moves(id).fold((rate, 0.0), |(left, lost), (_, out)| {
        let next = left - out;
        (next, lost + ((left - next) - out))
    });
    (left + lost) / rate
}
