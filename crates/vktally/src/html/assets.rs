//! The files of `web/`, joined into a page.

macro_rules! files {
    ($folder:literal: $($name:literal)*) => {
        &[$(include_str!(concat!("../../web/", $folder, "/", $name))),*]
    };
}

const PAGE: &str = include_str!("../../web/page.html");

const STYLES: &[&str] = files!("styles": "theme.css" "layout.css" "table.css" "figures.css");

/// A script comes after those whose constants and classes it needs while it loads.
const SCRIPTS: &[&str] = files!("scripts":
    "dom.js" "format.js" "route.js" "work.js" "executions.js" "profile.js"
    "widgets.js" "table.js" "columns.js" "highlight.js" "listing.js" "lines.js"
    "chart.js" "icicle.js" "layers.js" "flow.js" "maps.js"
    "overview.js" "scope.js" "shader.js" "search.js" "main.js"
);

/// The markup that comes before the packets, and after them.
pub fn around_packets() -> (String, String) {
    // The scripts become one module, in which they see each other's names without imports.
    let statements = SCRIPTS.iter().flat_map(|it| it.split_inclusive(";\n"));
    let is_import = |text: &str| text.lines().any(|line| line.starts_with("import "));
    let script: String = statements.filter(|text| !is_import(text)).collect();
    let (before, after) = PAGE.split_once("<!-- packets -->").unwrap_or((PAGE, ""));
    (
        before.replacen("/* styles */", &STYLES.concat(), 1),
        after.replacen("/* scripts */", &script, 1),
    )
}
