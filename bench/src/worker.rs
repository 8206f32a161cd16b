//! The measured program: a long-lived child that runs its workload whenever it is told to.
//!
//! It answers each line of input with a [`Sample`]. When the input ends, it prints a hash of all
//! that it computed.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::time::{Duration, Instant};
use std::{io, thread};

use anyhow::Result;
use vktally_tests::Gpu;

/// What one run took, in seconds.
#[derive(Clone, Copy)]
pub struct Sample {
    pub wall: f64,
    /// Of all threads, so with what the layer does in the background.
    pub cpu: f64,
    /// Whatever else the workload measures.
    pub extra: f64,
}

/// `run` does the work once, and returns [`Sample::extra`].
pub fn serve(gpu: &Gpu, mut run: impl FnMut() -> f64) -> Result<()> {
    let mut cpu = cpu_seconds();
    for request in io::stdin().lines() {
        request?;
        let start = Instant::now();
        let extra = run();
        let wall = start.elapsed().as_secs_f64();
        let before = std::mem::replace(&mut cpu, settled_cpu_seconds());
        println!("{wall} {} {extra}", cpu - before);
    }
    let hash = BuildHasherDefault::<DefaultHasher>::new().hash_one(gpu.outputs());
    println!("{hash:016x}");
    Ok(())
}

/// Waits until our other threads rest, since they would slow whichever worker runs next.
fn settled_cpu_seconds() -> f64 {
    // Longer than the layer's own pause between looks at pending work.
    const PAUSE: Duration = Duration::from_millis(8);
    let mut before = cpu_seconds();
    // A driver may have a thread that never rests.
    for _ in 0..25 {
        thread::sleep(PAUSE);
        let earlier = std::mem::replace(&mut before, cpu_seconds());
        if before - earlier < PAUSE.as_secs_f64() / 20.0 {
            break;
        }
    }
    before
}

/// The CPU time of all our threads, which are where a CPU driver runs shaders.
fn cpu_seconds() -> f64 {
    let mut time = libc::timespec {
        tv_sec: 0,
        tv_nsec: 0,
    };
    // SAFETY: `time` is valid for writing, and every process has this clock.
    unsafe { libc::clock_gettime(libc::CLOCK_PROCESS_CPUTIME_ID, &mut time) };
    time.tv_sec as f64 + time.tv_nsec as f64 * 1e-9
}
