"""A slangpy program: a hand-written kernel, then a generated one that differentiates a function.

    on_slang.py [--debug LEVEL] [--collatz]

LEVEL is that of `slangc -g`. `--collatz` stops after the first kernel.
"""

import argparse
import hashlib
from pathlib import Path

import numpy as np
import slangpy as spy

HERE = Path(__file__).parent
INVOCATIONS = 100


def count_steps(device: spy.Device) -> int:
    path = HERE / "collatz.hlsl"
    module = device.load_module_from_source("collatz", path.read_text(), path.name)
    entry = module.entry_point("main")
    kernel = device.create_compute_kernel(device.link_program([module], [entry]))
    zero = np.zeros(1, np.uint32)
    total = device.create_buffer(usage=spy.BufferUsage.unordered_access, data=zero)
    kernel.dispatch(spy.uint3(INVOCATIONS, 1, 1), vars={"total": total})
    return int(total.to_numpy().view(np.uint32)[0])


def slopes(device: spy.Device) -> bytes:
    places = np.linspace(-1, 1, 2 * 500, dtype=np.float32).reshape(-1, 2)
    module = spy.Module.load_from_file(device, "glow.slang")
    return bytes(module.slope(places, 0.125, _result="numpy").tobytes())


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--debug", type=int, default=0)
    parser.add_argument("--collatz", action="store_true")
    arguments = parser.parse_args()
    options = spy.SlangCompilerOptions()
    options.include_paths = [HERE, spy.SHADER_PATH]
    options.debug_info = spy.SlangDebugInfoLevel(arguments.debug)
    device = spy.Device(type=spy.DeviceType.vulkan, compiler_options=options)
    print("result: steps", count_steps(device))
    if not arguments.collatz:
        print("result: slopes", hashlib.sha256(slopes(device)).hexdigest())
    device.close()


if __name__ == "__main__":
    main()
