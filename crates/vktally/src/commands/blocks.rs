//! `vktally blocks`: the code behind each `basicBlockIndex` of `VK_ARM_shader_instrumentation`.

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{Args, ValueEnum};
use serde_json::json;
use vktally_spirv::{BasicBlock, Line, Source, basic_blocks, disassemble};

use super::instrument::read;
use crate::formats::json::VERSION;
use crate::terminal::{BOLD, DIM, PLAIN, Screen};

pub const EXAMPLES: &str = "\
Examples:
  vktally blocks blur.spv                  the source lines of every basic block
  vktally blocks blur.spv 4 7 --spirv      two blocks, with their instructions
  vktally blocks blur.spv --format json    a table to join with instrumentation values";

#[derive(Args)]
pub struct Arguments {
    /// The SPIR-V module, exactly as the program gives it to Vulkan
    #[arg(value_name = "SHADER.spv")]
    input: PathBuf,
    /// Values of basicBlockIndex [default: all]
    #[arg(value_name = "INDEX")]
    indices: Vec<usize>,
    /// Instructions too, even where there is source
    #[arg(long)]
    spirv: bool,
    /// Text for people, or JSON with both source and instructions
    #[arg(long, default_value = "text")]
    format: Format,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Text,
    Json,
}

/// The chosen blocks, each with its index, and the text that they refer to.
struct Code<'a> {
    blocks: Vec<(usize, &'a BasicBlock)>,
    source: &'a Source,
    listing: Vec<String>,
}

pub fn run(arguments: &Arguments) -> Result<ExitCode> {
    let input = arguments.input.display();
    let module = read(&arguments.input).with_context(|| format!("cannot read {input}"))?;
    let source = Source::new(&module);
    let all = basic_blocks(&module, &source);
    let choose = |&index: &usize| {
        let block = all.get(index).with_context(|| {
            format!(
                "there is no block {index}: {input} has {}, counted from 0\n\
                 Give the very module that the program made its pipeline from.",
                all.len()
            )
        });
        Ok((index, block?))
    };
    let code = Code {
        blocks: match arguments.indices.is_empty() {
            true => all.iter().enumerate().collect(),
            false => arguments
                .indices
                .iter()
                .map(choose)
                .collect::<Result<_>>()?,
        },
        source: &source,
        listing: disassemble(&module),
    };
    match arguments.format {
        Format::Text => code.print_text(arguments.spirv)?,
        Format::Json => code.print_json()?,
    }
    Ok(ExitCode::SUCCESS)
}

impl Code<'_> {
    fn instructions(&self, block: &BasicBlock) -> &[String] {
        &self.listing[block.instructions.start as usize..block.instructions.end as usize]
    }

    /// Its file's name, and its text.
    fn look_up(&self, line: Line) -> (&str, Option<&str>) {
        let file = &self.source.files()[line.file];
        (&file.name, file.line_text(line.line))
    }

    fn print_text(&self, spirv: bool) -> io::Result<()> {
        let mut screen = Screen::stdout();
        for &(index, block) in &self.blocks {
            let function = block.function.as_ref().map(|name| format!(" in {name}"));
            let (label, function) = (block.label, function.unwrap_or_default());
            screen.line(BOLD, format_args!("block {index} (%{label}{function})"))?;
            for &line in &block.lines {
                let (file, text) = self.look_up(line);
                let text = format!(
                    "  {file}:{}  {}",
                    line.line,
                    text.unwrap_or_default().trim()
                );
                screen.line(PLAIN, text.trim_end())?;
            }
            if spirv || block.lines.is_empty() {
                for instruction in self.instructions(block) {
                    screen.line(DIM, format_args!("    {instruction}"))?;
                }
            }
        }
        screen.finish()
    }

    fn print_json(&self) -> io::Result<()> {
        let line = |&line: &Line| {
            let (file, text) = self.look_up(line);
            json!({"file": file, "line": line.line, "text": text})
        };
        let blocks = self.blocks.iter().map(|&(index, block)| {
            json!({
                "index": index,
                "label": block.label,
                "function": block.function,
                "lines": Vec::from_iter(block.lines.iter().map(line)),
                "spirv": self.instructions(block),
            })
        });
        let all = json!({"version": VERSION, "blocks": Vec::from_iter(blocks)});
        let mut out = io::BufWriter::new(io::stdout().lock());
        writeln!(out, "{all}")?;
        out.flush()
    }
}
