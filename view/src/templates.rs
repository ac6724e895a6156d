//! Fills in the templates of `templates/`.

use minijinja::syntax::SyntaxConfig;
use minijinja::{Environment, Error, UndefinedBehavior, Value};

macro_rules! files {
    ($($path:literal),*) => {
        [$(($path, include_str!(concat!("../", $path)))),*]
    };
}

/// The templates, and the style sheets that reports include.
const FILES: &[(&str, &str)] = &files![
    "assets/report.css",
    "assets/theme.css",
    "assets/map.css",
    "templates/legend.html",
    "templates/map.html",
    "templates/page.html",
    "templates/run.html",
    "templates/report.html"
];

/// Renders a template. Every value is escaped, unless the template marks it as safe.
pub fn render(name: &str, context: Value) -> String {
    let render = || -> Result<_, Error> {
        let mut environment = Environment::new();
        let syntax = SyntaxConfig::builder()
            .trim_blocks(true)
            .lstrip_blocks(true)
            .build()?;
        environment.set_syntax(syntax);
        environment.set_undefined_behavior(UndefinedBehavior::Strict);
        for (path, text) in FILES {
            environment.add_template(path, text)?;
        }
        environment
            .get_template(&format!("templates/{name}"))?
            .render(context)
    };
    render().expect("the templates are built in, and get what they use")
}
