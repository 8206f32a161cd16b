//! Holds the price table against the grammar and the manual.

use super::formula::evaluate;
use super::table::{Row, TABLE};
use crate::Metric;
use rspirv::grammar::{INSTRUCTION_TABLE, ext_inst_table};
use spirv::Capability;

const SETS: [&str; 5] = [
    "GLSL.std.450",
    "SPV_AMD_gcn_shader",
    "SPV_AMD_shader_ballot",
    "SPV_AMD_shader_explicit_vertex_parameter",
    "SPV_AMD_shader_trinary_minmax",
];

/// Parts of the names of instructions that stand outside blocks, or that Vulkan's shaders lack.
const NEVER_IN_A_BLOCK: &str = "Source Name String Extension ExtInst MemoryModel EntryPoint \
    ExecutionMode Capability Type Constant Decorat Function ModuleProcessed AddressingMode \
    INTEL ALTERA AMDX Graph IMix Prefetch AsyncCopy";

fn names() -> impl Iterator<Item = (&'static str, &'static [Capability])> {
    let extended = SETS
        .iter()
        .flat_map(|set| ext_inst_table(set).unwrap().iter());
    let core = INSTRUCTION_TABLE.iter().map(|i| (i.opname, i.capabilities));
    core.chain(extended.map(|i| (i.opname, i.capabilities)))
}

#[test]
fn every_instruction_of_a_shader_has_a_price() {
    use Capability::{Addresses, DeviceEnqueue, Kernel, PipeStorage, Pipes, SubgroupDispatch};
    let opencl = [
        Addresses,
        DeviceEnqueue,
        Kernel,
        PipeStorage,
        Pipes,
        SubgroupDispatch,
    ];
    let missing: Vec<_> = names()
        .filter(|(_, needs)| !needs.iter().any(|need| opencl.contains(need)))
        .map(|(name, _)| name)
        .filter(|name| !NEVER_IN_A_BLOCK.split(' ').any(|part| name.contains(part)))
        .filter(|name| Row::find(name).is_none())
        .collect();
    assert_eq!(missing, [""; 0]);
}

#[test]
fn every_name_in_the_table_prices_an_instruction() {
    let rows = names().filter_map(|(name, _)| Some((name, Row::find(name)?)));
    let rows: Vec<_> = rows.collect();
    for row in TABLE {
        let own = rows.iter().filter(|(_, found)| found.names == row.names);
        let priced: Vec<_> = own.map(|&(name, _)| name).collect();
        for pattern in row.names.split_whitespace() {
            let prefix = pattern.strip_suffix('*');
            let matches =
                |name: &&str| *name == pattern || prefix.is_some_and(|p| name.starts_with(p));
            assert!(priced.iter().any(matches), "{pattern}");
        }
    }
}

#[test]
fn every_formula_has_a_value() {
    let variable = |letter| "nkabcdNBC".contains(letter).then_some(3);
    for (_, formula) in TABLE.iter().flat_map(|row| row.price) {
        assert!(evaluate(formula, variable).is_some(), "{formula}");
    }
    assert_eq!(evaluate("2nk - n + 7", variable), Some(22));
    assert_eq!(evaluate("1 or 2n or 4", variable), Some(6));
    assert_eq!(evaluate("2x", variable), None);
}

fn row_in_markdown(row: &Row) -> String {
    let names: Vec<_> = row.names.split_whitespace().collect();
    let terms = row
        .price
        .iter()
        .map(|(metric, formula)| format!("`{metric}` {formula}"));
    let price = terms.collect::<Vec<_>>().join(", ");
    format!("| `{}` | {price} | {} |\n", names.join("` `"), row.note)
}

#[test]
fn the_manual_prints_the_tables() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/metrics.md");
    let manual = std::fs::read_to_string(path).unwrap();
    let metrics = Metric::ALL.map(|m| format!("| {} | `{m}` | {} |\n", m.id(), m.description()));
    for rows in [
        metrics.concat(),
        TABLE.iter().map(row_in_markdown).collect(),
    ] {
        let table = format!("|---|---|---|\n{rows}\n");
        assert!(manual.contains(&table), "docs/metrics.md needs:\n{table}");
    }
}
