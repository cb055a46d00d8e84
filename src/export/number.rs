//! Numbers as text: intervals rounded outward, and values with only the digits that their interval supports.

use crate::interval::Interval;

const MAX_DIGITS: usize = 15;
/// Enough places for the exact decimal expansion of any double.
const EXACT_PLACES: usize = 770;

/// Sets out significant digits and a decimal exponent, in plain notation where that is short.
fn lay_out(negative: bool, digits: &str, exponent: i32) -> String {
    let digits = digits.trim_end_matches('0');
    let point = |at: usize| {
        if digits.len() > at { format!("{}.{}", &digits[..at], &digits[at..]) } else { format!("{digits:0<at$}") }
    };
    let text = match exponent {
        0..=8 => point(exponent as usize + 1),
        -4..0 => format!("0.{}{digits}", "0".repeat((-exponent - 1) as usize)),
        _ => format!("{}e{exponent}", point(1)),
    };
    if negative { format!("-{text}") } else { text }
}

fn split(value: f64, places: usize) -> (String, i32) {
    let text = format!("{:.places$e}", value.abs());
    let (mantissa, exponent) = text.split_once('e').unwrap_or((&text, "0"));
    (mantissa.replace('.', ""), exponent.parse().unwrap_or(0))
}

fn special(value: f64) -> Option<String> {
    match value {
        0.0 => Some("0".to_owned()),
        f64::INFINITY => Some("Infinity".to_owned()),
        f64::NEG_INFINITY => Some("-Infinity".to_owned()),
        _ => None,
    }
}

pub fn nearest(value: f64, digits: usize) -> String {
    special(value).unwrap_or_else(|| {
        let (digits, exponent) = split(value, digits - 1);
        lay_out(value < 0.0, &digits, exponent)
    })
}

/// Rounds toward plus or minus infinity.
fn directed(value: f64, digits: usize, upward: bool) -> String {
    special(value).unwrap_or_else(|| {
        let (exact, exponent) = split(value, EXACT_PLACES);
        let away = upward == (value > 0.0) && exact[digits..].bytes().any(|digit| digit != b'0');
        let kept = (exact[..digits].parse::<u64>().unwrap_or(0) + u64::from(away)).to_string();
        lay_out(value < 0.0, &kept, exponent + (kept.len() - digits) as i32)
    })
}

/// The ends, rounded outward one digit after the first in which they differ.
pub fn ends(bounds: Interval) -> (String, String) {
    if bounds.is_point() {
        let shortest =
            special(bounds.lower).unwrap_or_else(|| format!("{:?}", bounds.lower).trim_end_matches(".0").to_owned());
        return (shortest.clone(), shortest);
    }
    let size = bounds.lower.abs().max(bounds.upper.abs());
    let digits = ((size.log10().floor() - bounds.width().log10().floor() + 2.0).max(3.0) as usize).min(MAX_DIGITS + 1);
    (directed(bounds.lower, digits, false), directed(bounds.upper, digits, true))
}

pub fn interval(bounds: Interval) -> String {
    let (lower, upper) = ends(bounds);
    format!("[{lower}, {upper}]")
}

/// The longest decimal to which every value in the interval rounds.
pub fn supported(bounds: Interval) -> Option<String> {
    let agrees = |&digits: &usize| split(bounds.lower, digits - 1) == split(bounds.upper, digits - 1);
    let digits = (1..=MAX_DIGITS).rev().find(agrees).filter(|_| (bounds.lower < 0.0) == (bounds.upper < 0.0))?;
    Some(nearest(bounds.lower, digits))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn printed_intervals_contain_the_computed_ones() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..2000 {
            let lower = (random.f64() - 0.3) * 10f64.powi(random.i32(-300..300));
            let upper = lower + lower.abs() * 10f64.powi(random.i32(-15..3));
            let (low, high) = ends(Interval::new(lower, upper));
            assert!(low.parse::<f64>().unwrap() <= lower && high.parse::<f64>().unwrap() >= upper, "{low} {high}");
        }
    }

    #[test]
    fn values_show_only_supported_digits() {
        assert_eq!(supported(Interval::new(1.67231e-6, 1.67329e-6)).unwrap(), "1.67e-6");
        assert_eq!(supported(Interval::new(0.9999996, 1.0)).unwrap(), "1");
        assert_eq!(supported(Interval::new(0.1, 0.9)), None);
        assert_eq!(interval(Interval::new(0.012345678, 0.012349999)), "[0.0123456, 0.01235]");
        assert_eq!(interval(Interval::new(999.96, 999.99999)), "[999.96, 1000]");
    }
}
