//! Tables and figures as one HTML file, which needs no other file and runs no script.

use minijinja::value::Serde;
use serde::Serialize;

use crate::templates;

/// A page of results. Everything but the figures is escaped, and so shown as plain text.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Report {
    /// The page's heading.
    pub title: String,
    /// The tables, which are shown first.
    pub tables: Vec<Table>,
    /// The figures, as SVG. They are trusted, and included unescaped.
    pub figures: Vec<String>,
    /// Paragraphs of text, which are shown last.
    pub notes: Vec<String>,
}

/// A table of a [`Report`].
#[derive(Clone, Debug, Default, Serialize)]
pub struct Table {
    /// The heading above the table.
    pub caption: String,
    /// The table's rows, of which the first holds the columns' headings.
    pub rows: Vec<Vec<String>>,
}

impl Report {
    /// Renders the report as a complete HTML file.
    pub fn to_html(&self) -> String {
        templates::render("report.html", Serde(self).into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_figures_are_markup() {
        let table = Table {
            caption: "<caption-text>".into(),
            rows: vec![vec!["<heading>".into()], vec!["<cell>".into()]],
        };
        let html = Report {
            title: "<title-text>".into(),
            tables: vec![table, Table::default()],
            figures: vec!["<svg id=\"plot\"></svg>".into()],
            notes: vec!["<note>".into()],
        }
        .to_html();
        for part in [
            "<h1>&lt;title-text&gt;</h1>",
            "<h2>&lt;caption-text&gt;</h2>",
            "<th>&lt;heading&gt;</th>",
            "<td>&lt;cell&gt;</td>",
            "<svg id=\"plot\"></svg>",
            "&lt;note&gt;",
        ] {
            assert!(html.contains(part), "no `{part}` in:\n{html}");
        }
    }
}
