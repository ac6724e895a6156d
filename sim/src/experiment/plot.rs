//! Plots, as SVG.

use std::error::Error;

use plotters::prelude::*;

use super::{Metric, Results};

const SIZE: (u32, u32) = (640, 360);
const FONT: (&str, u32) = ("sans-serif", 16);
const BAR: RGBColor = RGBColor(0x44, 0x77, 0xaa);

/// A bar for each variant's mean, with its confidence interval.
pub(super) fn bars(results: &Results, metric: &Metric) -> Result<String, String> {
    let mut svg = String::new();
    draw(&mut svg, results, metric).map_err(|error| error.to_string())?;
    Ok(svg)
}

fn draw(svg: &mut String, results: &Results, metric: &Metric) -> Result<(), Box<dyn Error>> {
    let names: Vec<_> = results.variants.keys().copied().collect();
    let bars = names.iter().map(|name| results.estimate(name, metric.name));
    let bars: Vec<_> = bars
        .map(|estimate| (estimate.mean, estimate.margin.unwrap_or(0.0)))
        .collect();
    let highest = bars
        .iter()
        .map(|(mean, margin)| mean + margin)
        .fold(0.0, f64::max);
    let top = if highest > 0.0 { 1.05 * highest } else { 1.0 };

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
        .y_label_formatter(&|y| format!("{}", (y * 1e6).round() / 1e6))
        .draw()?;
    for (x, (mean, margin)) in (0..).map(f64::from).zip(bars) {
        chart.draw_series([Rectangle::new(
            [(x - 0.3, 0.0), (x + 0.3, mean)],
            BAR.filled(),
        )])?;
        let lowest = (mean - margin).max(0.0);
        chart.draw_series([ErrorBar::new_vertical(
            x,
            lowest,
            mean,
            mean + margin,
            BLACK.filled(),
            8,
        )])?;
    }
    Ok(canvas.present()?)
}
