//! An experiment's results as tables, for the terminal and for a page.

use sim::experiment::{Comparison, Estimate, Point, Results};
use view::report::{Report, Table};

use crate::cli::output;

pub fn text(results: &Results) -> String {
    let table = |table: Table| format!("{}\n{}\n", table.caption, output::align(&table.rows));
    let tables: String = tables(results).into_iter().map(table).collect();
    tables + &notes(results).join("\n") + "\n"
}

pub fn report(name: &str, results: &Results) -> Report {
    let plots = results.plots().into_iter();
    Report {
        title: format!("Experiment: {name}"),
        tables: tables(results),
        figures: plots.filter_map(|(_, plot)| plot.ok()).collect(),
        notes: notes(results),
    }
}

fn notes(results: &Results) -> Vec<String> {
    let method = match results.trials {
        1 => "One trial of each.".into(),
        trials => format!("Means of {trials} trials, with 95% confidence intervals."),
    };
    [method].into_iter().chain(results.notes.clone()).collect()
}

fn tables(results: &Results) -> Vec<Table> {
    let (axis, scope) = match results.axis {
        Some(axis) => (axis, format!(", over every {axis}")),
        None => ("", String::new()),
    };
    let labs = results.points.chunk_by(|a, b| a.lab == b.lab);
    let mut tables: Vec<_> = labs.map(|points| lab_table(points, axis)).collect();
    // A mean over different labs would describe none of them.
    if tables.len() > 1 {
        return tables;
    }
    tables.push(Table {
        caption: format!("Means{scope}"),
        rows: means(results),
    });
    tables.extend((!results.comparisons.is_empty()).then(|| Table {
        caption: format!("Comparisons{scope}"),
        rows: comparisons(&results.comparisons),
    }));
    tables
}

fn lab_table(points: &[Point], axis: &str) -> Table {
    let first = &points[0].results;
    let metrics = || first.metrics.iter().map(|metric| metric.name);
    let rows = points.iter().flat_map(|Point { level, results, .. }| {
        results.variants.keys().map(move |variant| {
            let figures =
                metrics().map(|metric| format_estimate(results.estimate(variant, metric), 1.0));
            let names = [format!("{level}%"), variant.to_string()];
            names.into_iter().chain(figures).collect()
        })
    });
    Table {
        caption: format!("The {} lab", points[0].lab),
        rows: with_headings([axis, "variant"].into_iter().chain(metrics()), rows),
    }
}

fn means(results: &Results) -> Vec<Vec<String>> {
    let variants = || results.variants.keys().copied();
    let rows = results.metrics.iter().map(|metric| {
        let figures =
            variants().map(|variant| format_estimate(results.estimate(variant, metric.name), 1.0));
        [metric.name.into()].into_iter().chain(figures).collect()
    });
    with_headings(["metric"].into_iter().chain(variants()), rows)
}

fn comparisons(comparisons: &[Comparison]) -> Vec<Vec<String>> {
    let rows = comparisons.iter().map(|it| {
        let names = [it.metric, it.variant, it.baseline].map(String::from);
        (names
            .into_iter()
            .chain([format_estimate(it.reduction, 100.0)]))
        .collect()
    });
    with_headings(["metric", "variant", "baseline", "% less"], rows)
}

fn with_headings<'a>(
    headings: impl IntoIterator<Item = &'a str>,
    rows: impl Iterator<Item = Vec<String>>,
) -> Vec<Vec<String>> {
    let headings = headings.into_iter().map(str::to_uppercase).collect();
    [headings].into_iter().chain(rows).collect()
}

fn format_estimate(Estimate { mean, margin }: Estimate, scale: f64) -> String {
    let digits = match (scale * mean).abs() {
        0.0 | 10.0.. => 1,
        1.0.. => 2,
        _ => 4,
    };
    let margin = margin.map(|margin| format!(" ± {:.digits$}", scale * margin));
    format!("{:.digits$}{}", scale * mean, margin.unwrap_or_default())
}
