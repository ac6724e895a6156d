//! Plots, as SVG.

use std::error::Error;

use plotters::element::ErrorBarOrientV;
use plotters::prelude::*;

use super::{Estimate, Metric, Point, Results};

const SIZE: (u32, u32) = (640, 360);
/// The width of the legend. It stands beside a line plot, where it hides no line.
const LEGEND_WIDTH: u32 = 130;
const FONT: (&str, u32) = ("sans-serif", 16);
const BAR: RGBColor = RGBColor(0x44, 0x77, 0xaa);
/// Colours that the colour-blind can tell apart too.
const LINES: [RGBColor; 4] = [
    RGBColor(0xee, 0x66, 0x77),
    RGBColor(0xcc, 0xbb, 0x44),
    RGBColor(0x22, 0x88, 0x33),
    BAR,
];

/// Why the plotting library could not draw a plot.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct PlotError(String);

/// A bar for each variant's mean, with its confidence interval.
pub(super) fn bars(results: &Results, metric: &Metric) -> Result<String, PlotError> {
    render(|svg| draw_bars(svg, results, metric))
}

/// A line for each variant's means over one lab's levels, with their confidence intervals.
pub(super) fn lines(points: &[Point], axis: &str, metric: &Metric) -> Result<String, PlotError> {
    render(|svg| draw_lines(svg, points, axis, metric))
}

fn render(
    draw: impl FnOnce(&mut String) -> Result<(), Box<dyn Error>>,
) -> Result<String, PlotError> {
    let mut svg = String::new();
    draw(&mut svg).map_err(|error| PlotError(error.to_string()))?;
    Ok(svg)
}

fn draw_lines(
    svg: &mut String,
    points: &[Point],
    axis: &str,
    metric: &Metric,
) -> Result<(), Box<dyn Error>> {
    let series = |variant: &'static str| {
        (points.iter()).map(move |it| {
            (
                f64::from(it.level),
                it.results.estimate(variant, metric.name),
            )
        })
    };
    let variants = || points[0].results.variants.keys().copied();
    let top = top(variants().flat_map(series).map(|(_, estimate)| estimate));
    let canvas = SVGBackend::with_string(svg, SIZE).into_drawing_area();
    canvas.fill(&WHITE)?;
    let (plot, legend) = canvas.split_horizontally(SIZE.0 - LEGEND_WIDTH);
    let mut chart = ChartBuilder::on(&plot)
        .caption(format!("{}: {}", points[0].lab, metric.title), (FONT.0, 20))
        .margin(16)
        .x_label_area_size(44)
        .y_label_area_size(64)
        .build_cartesian_2d(0.0..102.0, 0.0..top)?;
    chart
        .configure_mesh()
        .disable_x_mesh()
        .max_light_lines(0)
        .label_style(FONT)
        .x_desc(format!("{axis}, %"))
        .x_label_formatter(&label)
        .y_label_formatter(&label)
        .draw()?;
    let colours = LINES.into_iter().rev().cycle();
    for ((variant, colour), y) in variants().rev().zip(colours).zip((60..).step_by(24)) {
        let stroke = colour.stroke_width(2);
        let means = series(variant).map(|(x, it)| (x, it.mean));
        chart.draw_series(LineSeries::new(means, stroke))?;
        chart.draw_series(series(variant).map(|(x, it)| whiskers(x, it, colour)))?;
        legend.draw(&PathElement::new([(0, y + 6), (20, y + 6)], stroke))?;
        legend.draw(&Text::new(variant, (26, y), FONT))?;
    }
    Ok(canvas.present()?)
}

fn top(estimates: impl Iterator<Item = Estimate>) -> f64 {
    let highest = (estimates.map(|it| it.mean + it.margin.unwrap_or(0.0))).fold(0.0, f64::max);
    if highest > 0.0 { 1.05 * highest } else { 1.0 }
}

fn label(value: &f64) -> String {
    format!("{}", (value * 1e6).round() / 1e6)
}

fn whiskers(
    x: f64,
    estimate: Estimate,
    colour: RGBColor,
) -> ErrorBar<f64, f64, ErrorBarOrientV<f64, f64>> {
    let (mean, margin) = (estimate.mean, estimate.margin.unwrap_or(0.0));
    ErrorBar::new_vertical(
        x,
        (mean - margin).max(0.0),
        mean,
        mean + margin,
        colour.filled(),
        6,
    )
}

fn draw_bars(svg: &mut String, results: &Results, metric: &Metric) -> Result<(), Box<dyn Error>> {
    let names: Vec<_> = results.variants.keys().copied().collect();
    let bars = names.iter().map(|name| results.estimate(name, metric.name));
    let top = top(bars.clone());

    let canvas = SVGBackend::with_string(svg, SIZE).into_drawing_area();
    canvas.fill(&WHITE)?;
    let mut chart = ChartBuilder::on(&canvas)
        .caption(metric.title, (FONT.0, 20))
        .margin(16)
        .x_label_area_size(28)
        .y_label_area_size(64)
        .build_cartesian_2d(-0.5..names.len() as f64 - 0.5, 0.0..top)?;
    let name_at = |x: &f64| match names.get(x.round() as usize) {
        Some(name) if (x - x.round()).abs() < 0.01 => (*name).into(),
        _ => String::new(),
    };
    chart
        .configure_mesh()
        .disable_x_mesh()
        .max_light_lines(0)
        .label_style(FONT)
        .x_labels(names.len() + 1)
        .x_label_formatter(&name_at)
        .y_label_formatter(&label)
        .draw()?;
    for (x, estimate) in (0..).map(f64::from).zip(bars) {
        chart.draw_series([Rectangle::new(
            [(x - 0.3, 0.0), (x + 0.3, estimate.mean)],
            BAR.filled(),
        )])?;
        chart.draw_series([whiskers(x, estimate, BLACK)])?;
    }
    Ok(canvas.present()?)
}
