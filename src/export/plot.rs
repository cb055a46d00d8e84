//! Intervals as bands against time or a swept constant.

use super::number;
use crate::interval::Interval;
use plotters::coord::Shift;
use plotters::prelude::*;
use std::io::{self, Write};

const SIZE: (u32, u32) = (880, 520);
const FONT: &str = "sans-serif";
/// Positive values that span more than this factor get a logarithmic axis.
const LOG_SPAN: f64 = 200.0;
const MAX_LEGEND: usize = 12;
const MAX_TITLE: usize = 80;
/// The colours of Okabe and Ito, which stay distinct for colour-blind readers.
const COLOURS: [RGBColor; 6] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];

#[derive(Clone, Copy, Debug)]
pub enum Picture {
    Svg,
    Png,
}

pub struct Curve {
    pub title: String,
    pub points: Vec<(f64, Interval)>,
}

pub fn plot(picture: Picture, axis: &str, curves: &[Curve], out: &mut dyn Write) -> io::Result<()> {
    // The font is built in, so that pictures do not depend on what a machine has installed.
    plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
        .map_err(|_| io::Error::other("no font"))?;
    match picture {
        Picture::Svg => {
            let mut text = String::new();
            draw(&SVGBackend::with_string(&mut text, SIZE).into_drawing_area(), axis, curves)
                .map_err(io::Error::other)?;
            out.write_all(text.as_bytes())
        }
        Picture::Png => {
            let mut pixels = vec![0; (3 * SIZE.0 * SIZE.1) as usize];
            draw(&BitMapBackend::with_buffer(&mut pixels, SIZE).into_drawing_area(), axis, curves)
                .map_err(io::Error::other)?;
            let mut encoder = png::Encoder::new(out, SIZE.0, SIZE.1);
            encoder.set_color(png::ColorType::Rgb);
            let mut writer = encoder.write_header()?;
            writer.write_image_data(&pixels)?;
            Ok(writer.finish()?)
        }
    }
}

/// The least and greatest finite value, moved apart if they are equal.
fn extent(values: impl Iterator<Item = f64>) -> Interval {
    let range = values
        .filter(|value| value.abs() < 1e300)
        .map(Interval::point)
        .reduce(Interval::hull)
        .unwrap_or(Interval::UNIT);
    let margin = 0.05 * if range.lower == 0.0 { 1.0 } else { range.lower.abs() };
    if range.is_tight(1e-9) { Interval::new(range.lower - margin, range.upper + margin) } else { range }
}

/// A title of one line, without the control characters that XML forbids.
fn shortened(title: &str) -> String {
    let mut characters = title.chars().filter(|c| !c.is_control());
    let kept: String = characters.by_ref().take(MAX_TITLE).collect();
    if characters.next().is_some() { kept + "…" } else { kept }
}

fn draw<B: DrawingBackend>(
    area: &DrawingArea<B, Shift>,
    axis: &str,
    curves: &[Curve],
) -> Result<(), DrawingAreaErrorKind<B::ErrorType>> {
    let points = || curves.iter().flat_map(|curve| &curve.points);
    let ends = || points().flat_map(|(_, bounds)| [bounds.lower, bounds.upper]);
    // A lower bound far below its upper one runs off the axis, rather than stretching it.
    let positive = extent(points().flat_map(|(_, b)| [b.lower.max(1e-3 * b.upper), b.upper]).filter(|&end| end > 0.0));
    let logarithmic =
        ends().all(|end| end >= 0.0) && positive.lower > 0.0 && positive.upper > LOG_SPAN * positive.lower;
    let (xs, ys) = (extent(points().map(|point| point.0)), extent(ends()));
    let ys = match logarithmic {
        true => Interval::new(positive.lower.log10().floor(), positive.upper.log10().ceil()),
        false => Interval::new(
            ys.lower - if ys.lower == 0.0 { 0.0 } else { 0.03 * ys.width() },
            ys.upper + 0.03 * ys.width(),
        ),
    };
    let height = |value: f64| (if logarithmic { value.log10() } else { value }).clamp(ys.lower, ys.upper);
    // The linear axis is drawn in units of a power of ten, which keeps tiny values clear of the tick finder's rounding.
    let unit = |range: Interval| 10f64.powf(range.width().log10().floor());
    let (x_unit, y_unit) = (unit(xs), if logarithmic { 1.0 } else { unit(ys) });
    let y_label = |&y: &f64| match logarithmic {
        true if (y - y.round()).abs() > 1e-6 => String::new(),
        true => format!("1e{}", y.round() + 0.0),
        false => number::nearest((y * 1e6).round() / 1e6 * y_unit, 10),
    };

    area.fill(&WHITE)?;
    let mut builder = ChartBuilder::on(area);
    if let [only] = curves {
        builder.caption(shortened(&only.title), (FONT, 20));
    }
    let mut chart = builder
        .margin(16)
        .margin_right(32)
        .x_label_area_size(48)
        .y_label_area_size(96)
        .build_cartesian_2d(xs.lower / x_unit..xs.upper / x_unit, ys.lower / y_unit..ys.upper / y_unit)?;
    (chart.configure_mesh().x_desc(shortened(axis)).y_desc("lower and upper bound").label_style((FONT, 15)))
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.1))
        .x_label_formatter(&|&x| number::nearest((x * 1e6).round() / 1e6 * x_unit, 10))
        .y_label_formatter(&y_label)
        .draw()?;
    for (index, (curve, colour)) in curves.iter().zip(COLOURS.iter().cycle()).enumerate() {
        let shown = || curve.points.iter().filter(|(_, bounds)| !logarithmic || bounds.upper > 0.0);
        let edge =
            |end: fn(&Interval) -> f64| shown().map(move |(x, bounds)| (x / x_unit, height(end(bounds)) / y_unit));
        let (lower, upper) = (edge(|bounds| bounds.lower), edge(|bounds| bounds.upper));
        chart.draw_series([Polygon::new(
            lower.clone().chain(upper.clone().rev()).collect::<Vec<_>>(),
            colour.mix(0.25),
        )])?;
        chart.draw_series(LineSeries::new(upper, colour.stroke_width(1)))?;
        let series = chart.draw_series(LineSeries::new(lower, colour.filled().stroke_width(2)).point_size(2))?;
        if curves.len() > 1 && index < MAX_LEGEND {
            series
                .label(shortened(&curve.title))
                .legend(|(x, y)| PathElement::new([(x, y), (x + 18, y)], colour.stroke_width(2)));
        }
    }
    if curves.len() > 1 {
        let mut legend = chart.configure_series_labels();
        legend
            .position(SeriesLabelPosition::LowerRight)
            .label_font((FONT, 14))
            .background_style(WHITE.mix(0.85))
            .draw()?;
    }
    area.present()
}
