//! Measures what counting costs: counted over plain shader time, as ratios within one run.

mod cases;
mod measure;
mod table;
mod worker;

use anyhow::{Context, Result, ensure};
use cases::CASES;
use clap::Parser;
use table::Row;
use vktally_tests::DRIVERS;

/// Prints counted over plain shader time, for each shader on each driver.
#[derive(Parser)]
#[command(bin_name = "cargo xtask bench")]
struct Args {
    /// Only drivers whose name contains this, such as `lavapipe`
    #[arg(long, value_name = "TEXT")]
    driver: Option<String>,
    /// Only shaders whose name contains this, such as `lighting` or `frag`
    #[arg(long, value_name = "TEXT")]
    case: Option<String>,
    #[command(flatten)]
    method: measure::Method,
    /// Be the measured program, for this case
    #[arg(long, hide = true)]
    worker: Option<String>,
}

fn main() -> Result<()> {
    let args = Args::parse();
    if let Some(name) = &args.worker {
        let case = CASES
            .iter()
            .find(|case| case.name == name)
            .context("no such case")?;
        return worker::serve(case, !args.method.unoptimised);
    }
    let drivers = matching(&DRIVERS, |name| name, args.driver.as_deref())?;
    let cases = matching(CASES, |case| case.name, args.case.as_deref())?;

    println!(
        "Counted over plain shader time: the median of {} rounds.\n",
        args.method.rounds
    );
    println!("{}", table::heading());
    let mut rows = Vec::new();
    for driver in drivers {
        for case in &cases {
            let samples = measure::measure(driver, case, &args.method);
            let row = Row::new(&samples.with_context(|| format!("{} on {driver}", case.name))?);
            println!("{}", row.line(driver, case.name));
            rows.push(row);
        }
    }
    println!(
        "\n{}",
        table::summary("geometric mean", &rows, table::geometric_mean)
    );
    println!("{}", table::summary("worst", &rows, table::largest));
    Ok(())
}

/// The items whose name contains `filter`. It is an error that none does.
fn matching<'a, T>(
    items: &'a [T],
    name: fn(&T) -> &str,
    filter: Option<&str>,
) -> Result<Vec<&'a T>> {
    let filter = filter.unwrap_or_default();
    let chosen: Vec<_> = items
        .iter()
        .filter(|item| name(item).contains(filter))
        .collect();
    let names: Vec<_> = items.iter().map(name).collect();
    ensure!(
        !chosen.is_empty(),
        "`{filter}` matches none of: {}",
        names.join(", ")
    );
    Ok(chosen)
}
