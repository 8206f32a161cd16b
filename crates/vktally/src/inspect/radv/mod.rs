//! Compiles for AMD GPUs with RADV, on a [`fake_gpu`] that runs nothing.
//!
//! RADV aborts on a GPU that it does not know, and may crash on a bad shader. So each request goes
//! to a child process of its own, which runs [`device`] and [`pipeline`].

mod device;
mod fake_gpu;
mod families;
mod graphics;
mod machine;
mod pipeline;
mod report;

use std::env;
use std::fs::{self, File};
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::process::{Child, Command, ExitCode, ExitStatus};
use std::sync::Mutex;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, anyhow, bail};
use serde::{Deserialize, Serialize};
use vktally_abi::settings;
use vktally_spirv::{Specialization, Stage};

use super::InputShader;
use crate::os;
use crate::probe::{self, Fault};
use fake_gpu::FakeGpu;
pub use machine::CompiledShader;

/// Marks the response among whatever drivers and layers print.
const MARKER: &str = "vktally-radv ";
/// How long one shader may compile.
const COMPILE_TIMEOUT: Duration = Duration::from_secs(300);
/// How many of a crashed driver's last lines are shown.
const LAST_LINES: usize = 8;
/// A chip that every Mesa knows, both as a null device and through the shim.
const COMMON_CHIP: &str = "navi21";

/// A GPU that the installed Mesa compiles for.
#[derive(Serialize)]
pub struct Target {
    pub name: String,
    pub architecture: Option<&'static str>,
    pub driver: String,
    #[serde(skip)]
    fake_gpu: FakeGpu,
}

#[derive(Serialize, Deserialize)]
struct Shader {
    words: Vec<u32>,
    entry: String,
    stage: Stage,
    specialization: Specialization,
}

#[derive(Serialize, Deserialize)]
enum Response {
    /// The driver's name and version, when no shader was given.
    Driver(String),
    Compiled(Box<CompiledShader>),
    NoLoader,
    NoDevice,
    Failed(String),
}

/// The target of this name. The error lists those that there are.
pub fn find(name: &str) -> Result<Target> {
    if let Some(target) = try_every_fake_gpu(&name.to_lowercase())? {
        return Ok(target);
    }
    let targets = targets()?;
    let names: Vec<_> = targets.iter().map(|target| &*target.name).collect();
    let lines = crate::terminal::text::wrap(&names.join(", "), 80);
    let driver = &targets[0].driver;
    bail!(
        "unknown target '{name}'; {driver} compiles for:\n{}",
        lines.join("\n")
    )
}

/// At least one target. Mesa has no way to list them, so it is asked about each that we know.
pub fn targets() -> Result<Vec<Target>> {
    let fake_gpu = try_every_fake_gpu(COMMON_CHIP)?
        .ok_or_else(no_device)?
        .fake_gpu;
    let names: Vec<_> = families::names().collect();
    let known = in_parallel(&names, |name| try_target(fake_gpu, name))?;
    let targets: Vec<_> = known.into_iter().flatten().collect();
    match targets.is_empty() {
        true => Err(no_device()),
        false => Ok(targets),
    }
}

/// For each shader, what the driver made of it or why it could not.
pub fn compile(
    target: &Target,
    shaders: &[&InputShader],
) -> Result<Vec<Result<CompiledShader, String>>> {
    in_parallel(shaders, |shader| {
        let shader = Shader {
            words: shader.module.words().to_vec(),
            entry: shader.entry.name.clone(),
            stage: shader.entry.stage,
            specialization: shader.specialization.clone(),
        };
        Ok(
            match run_child(target.fake_gpu, &target.name, Some(shader))? {
                Response::Compiled(machine) => Ok(*machine),
                Response::Failed(cause) => Err(cause),
                _ => return Err(no_device()),
            },
        )
    })
}

fn try_every_fake_gpu(name: &str) -> Result<Option<Target>> {
    let mut tries = FakeGpu::ALL
        .into_iter()
        .map(|fake_gpu| try_target(fake_gpu, name));
    tries.find_map(Result::transpose).transpose()
}

fn try_target(fake_gpu: FakeGpu, name: &str) -> Result<Option<Target>> {
    match run_child(fake_gpu, name, None)? {
        Response::Driver(driver) => Ok(Some(Target {
            name: name.into(),
            architecture: families::architecture(name),
            driver,
            fake_gpu,
        })),
        Response::NoLoader => Err(anyhow!(Fault::NoLoader.explain())),
        _ => Ok(None),
    }
}

fn no_device() -> anyhow::Error {
    let fix =
        probe::driver_variable_fix().unwrap_or_else(|| format!("Install it: {}", os::INSTALL_RADV));
    anyhow!(
        "targets need RADV, Mesa's driver for AMD, and Vulkan finds none that runs without a GPU\n\
         {fix}\nFrom Mesa 26 on, RADV also needs {}: {}",
        os::AMD_SHIM_LIBRARY,
        os::INSTALL_SHIM
    )
}

fn in_parallel<T: Sync, R: Send>(
    items: &[T],
    work: impl Fn(&T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    let mut results: Vec<_> = items.iter().map(|_| None).collect();
    let queue = Mutex::new(items.iter().zip(&mut results));
    let next = || queue.lock().ok()?.next();
    let threads = thread::available_parallelism().map_or(1, NonZeroUsize::get);
    thread::scope(|scope| {
        for _ in 0..threads.min(items.len()) {
            scope.spawn(|| {
                while let Some((item, result)) = next() {
                    *result = Some(work(item));
                }
            });
        }
    });
    results.into_iter().flatten().collect()
}

fn run_child(fake_gpu: FakeGpu, target: &str, shader: Option<Shader>) -> Result<Response> {
    // Files, unlike pipes, never make the child wait for us.
    let scratch = tempfile::tempdir().context("set TMPDIR to a writable directory")?;
    let [request, out, log] = ["request", "out", "log"].map(|name| scratch.path().join(name));
    fs::write(&request, serde_json::to_vec(&shader)?)?;
    let mut command = Command::new(env::current_exe()?);
    command.args(["radv", "--", target]);
    fake_gpu.select(&mut command, target);
    // Mesa 22 has pipeline libraries only on request.
    let tests = env::var("RADV_PERFTEST").unwrap_or_default();
    command.env("RADV_PERFTEST", format!("gpl,rt,ext_ms,{tests}"));
    command.env("MESA_SHADER_CACHE_DISABLE", "true");
    command.env("VK_LOADER_LAYERS_DISABLE", "~implicit~");
    command.env_remove(settings::CAPTURE.variable);
    command.stdin(File::open(request)?);
    command.stdout(File::create(&out)?);
    command.stderr(File::create(&log)?);
    let Some(status) = wait(command.spawn().context("cannot start the compiler")?)? else {
        let seconds = COMPILE_TIMEOUT.as_secs();
        return Ok(Response::Failed(format!(
            "RADV took over {seconds} seconds"
        )));
    };
    let read = |path| fs::read(path).map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    let (out, log) = (read(out)?, read(log)?);
    let (responses, other_output): (Vec<_>, Vec<_>) =
        out.lines().partition(|it| it.starts_with(MARKER));
    if env::var_os("VK_LOADER_DEBUG").is_some() {
        writeln!(io::stderr(), "{}{log}", other_output.join("\n"))?;
    }
    let response = responses.first().map(|line| &line[MARKER.len()..]);
    let response = response.and_then(|response| serde_json::from_str(response).ok());
    let response = response.unwrap_or_else(|| Response::Failed(crash(status, &log)));
    Ok(match (response, &report::lacking_capabilities(&log)[..]) {
        (Response::Failed(_), lacking @ [_, ..]) => Response::Failed(unsupported(target, lacking)),
        (response, _) => response,
    })
}

fn unsupported(target: &str, capabilities: &[String]) -> String {
    let noun = match capabilities {
        [_] => "capability",
        _ => "capabilities",
    };
    format!(
        "it uses the SPIR-V {noun} {}, which this Mesa does not support on {target}\n\
         Try a later target or a later Mesa, or compile the shader without that.",
        capabilities.join(", ")
    )
}

/// `None` if the child had to be ended.
fn wait(mut child: Child) -> io::Result<Option<ExitStatus>> {
    let start = Instant::now();
    while start.elapsed() < COMPILE_TIMEOUT {
        if let Some(status) = child.try_wait()? {
            return Ok(Some(status));
        }
        thread::sleep(Duration::from_millis(3));
    }
    child.kill()?;
    child.wait().map(|_| None)
}

fn crash(status: ExitStatus, log: &str) -> String {
    let lines = log.lines().filter(|line| !line.trim().is_empty());
    let lines: Vec<_> = lines.flat_map(|line| [line, "\n"]).collect();
    format!(
        "RADV crashed ({status})\n{}Check the module with `spirv-val`, or try a later Mesa.",
        lines[lines.len().saturating_sub(2 * LAST_LINES)..].concat()
    )
}

/// The child's side of [`run_child`].
pub fn child_main(target: &str) -> Result<ExitCode> {
    os::forbid_core_dumps();
    let shader: Option<Shader> = serde_json::from_reader(io::stdin().lock())?;
    let response = match (device::Gpu::find(target), shader) {
        (Err(response), _) => response,
        (Ok(gpu), None) => Response::Driver(gpu.driver),
        (Ok(gpu), Some(shader)) => match pipeline::compile(&gpu, shader) {
            Ok(machine) => Response::Compiled(Box::new(machine)),
            Err(error) => Response::Failed(format!("{error:#}")),
        },
    };
    writeln!(
        io::stdout(),
        "\n{MARKER}{}",
        serde_json::to_string(&response)?
    )?;
    Ok(ExitCode::SUCCESS)
}
