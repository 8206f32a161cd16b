//! What `test`, `demo`, `programs` and `bench` do once the machine is set up.

use crate::shell::{self, command};
use crate::{fuzz, setup};
use anyhow::Result;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

const C_EXAMPLES: &str = "examples/c";
const GCC: &str = "-fsyntax-only -std=c11 -Wall -Wextra -Wpedantic -Wconversion -Wshadow \
                   -Wstrict-prototypes -Wmissing-prototypes -Wcast-qual -Wformat=2 -Werror";
/// It reads no system headers, so it needs the two macros that we take from Vulkan's.
const CPPCHECK: &str = "--quiet --std=c11 --enable=warning,style,performance,portability \
                        --error-exitcode=1 -DVKAPI_PTR= -DVK_DEFINE_NON_DISPATCHABLE_HANDLE(name)=";

/// Everything that CI checks, the quickest checks first.
pub fn test(args: &[String]) -> Result<()> {
    let tools = setup::everything()?;
    let mut doc = cargo(&["doc", "--workspace", "--locked", "--no-deps"]);
    doc.env("RUSTDOCFLAGS", "-D warnings");
    let mut test = cargo(&["test", "--workspace", "--locked", "--no-fail-fast"]);
    test.args(args);
    if !args.iter().any(|arg| arg == "--") {
        test.arg("--");
    }
    // Set-up has said which drivers it left out. Their tests would fail, not skip.
    for driver in setup::left_out(&tools) {
        test.args(["--skip", &format!("::{driver}")]);
    }
    let python = |args| command(tools.join("programs/bin/python"), args);
    let [format_fuzz, clippy_fuzz] = fuzz::lints()?;
    let mut three_types = node(
        &tools,
        "tsc",
        &["--project", "tests/programs/three", "--baseUrl"],
    );
    three_types.arg(tools.join("three/node_modules/@types"));
    let steps = [
        cargo(&["fmt", "--all", "--check"]),
        format_fuzz,
        command("shellcheck", &[".ci/run"]),
        python(&["-m", "ruff", "format", "--check"]),
        python(&["-m", "ruff", "check"]),
        python(&["-m", "mypy"]),
        node(
            &tools,
            "prettier",
            &[
                "--check",
                "{crates/vktally,tests/programs}/**/*.{js,mjs,ts,css}",
            ],
        ),
        node(&tools, "eslint", &["."]),
        node(&tools, "tsc", &["--project", "crates/vktally/web"]),
        node(&tools, "tsc", &["--project", "tests/src/perfetto"]),
        three_types,
        over_c("gcc", GCC)?,
        over_c("cppcheck", CPPCHECK)?,
        cargo(&[
            "clippy",
            "--workspace",
            "--locked",
            "--all-targets",
            "--",
            "-D",
            "warnings",
        ]),
        clippy_fuzz,
        doc,
        // `cargo test` alone does not build the layer, which no test links.
        cargo(&["build", "--workspace", "--locked"]),
        test,
    ];
    for mut step in steps.into_iter().chain(crate::wgpu::checks(&tools)?) {
        announce(with_tools(&mut step, &tools)?)?;
    }
    Ok(())
}

/// Profiles the demo program and annotates its hottest shader.
pub fn demo(args: &[String]) -> Result<()> {
    setup::for_demo()?;
    let packages = ["-p", "vktally", "-p", "vktally-demo"];
    announce(
        cargo(&["build", "--release", "--locked"])
            .args(packages)
            .current_dir(root()),
    )?;
    let (vktally, demo) = (built("vktally")?, built("vktally-demo")?);
    announce(
        command(&vktally, &["run", "-o", "demo.tally", "--"])
            .arg(demo)
            .args(args),
    )?;
    announce(&mut command(
        &vktally,
        &["annotate", "demo.tally", "--top", "1"],
    ))?;
    shell::say("edit a shader in demo/shaders and run this again, or look further:");
    for view in [
        "html demo.tally",
        "annotate demo.tally",
        "report demo.tally --by draw",
    ] {
        shell::say(format_args!("  {} {view}", vktally.display()));
    }
    Ok(())
}

/// Runs real programs with and without vktally.
pub fn programs(args: &[String]) -> Result<()> {
    let only_quick_rows = |arg: &String| arg == "--quick" || arg == "--help";
    let tools = if args.iter().any(only_quick_rows) {
        setup::everything()?
    } else {
        setup::for_all_programs()?
    };
    announce(cargo(&["build", "--workspace", "--locked"]).current_dir(root()))?;
    let programs = env::current_exe()?.with_file_name("vktally-programs");
    shell::run(with_tools(Command::new(programs).args(args), &tools)?)
}

/// Runs the benchmark on an optimised build.
pub fn bench(args: &[String]) -> Result<()> {
    let tools = setup::everything()?;
    let programs = ["--bin=vktally", "--bin=vktally-bench", "--bin=vktally-demo"];
    let mut build = cargo(&["build", "--release", "--locked", "--workspace"]);
    announce(build.args(programs).current_dir(root()))?;
    let mut bench = Command::new(built("vktally-bench")?);
    // GPU-AV 1.4 would print warnings about its settings among a measured program's answers.
    bench.env("VK_KHRONOS_VALIDATION_REPORT_FLAGS", "error");
    shell::run(with_tools(bench.args(args), &tools)?)
}

pub fn announce(command: &mut Command) -> Result<()> {
    shell::say(shell::line(command));
    shell::run(command)
}

pub fn cargo(args: &[&str]) -> Command {
    command("cargo", args)
}

/// A program from one of the npm packages in the tools folder.
fn node(tools: &Path, program: &str, args: &[&str]) -> Command {
    let modules = tools.join("node/node_modules");
    let mut node = command(modules.join(".bin").join(program), args);
    node.env("NODE_PATH", modules);
    node
}

/// A program with these options, over every C example.
fn over_c(program: &str, options: &str) -> Result<Command> {
    let mut check = command(program, &["-Iinclude"]);
    check.args(options.split_whitespace());
    for file in fs::read_dir(root().join(C_EXAMPLES))? {
        let path = Path::new(C_EXAMPLES).join(file?.file_name());
        check.args((path.extension() == Some("c".as_ref())).then_some(path));
    }
    Ok(check)
}

/// Makes a command run at the top of the project and find our tools before the system's.
pub fn with_tools<'a>(command: &'a mut Command, tools: &Path) -> Result<&'a mut Command> {
    let inherited = env::var_os("PATH").unwrap_or_default();
    let path = [tools.join("bin")]
        .into_iter()
        .chain(env::split_paths(&inherited));
    command
        .env("PATH", env::join_paths(path)?)
        .env("VKTALLY_TOOLS", tools);
    Ok(command.current_dir(root()))
}

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).with_file_name("")
}

/// A release binary. We were built into the same target folder, wherever Cargo was told to put it.
pub fn built(name: &str) -> Result<PathBuf> {
    let mut path = env::current_exe()?;
    path.pop();
    path.set_file_name("release");
    path.push(name);
    Ok(path)
}
