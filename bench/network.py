"""A MobileNet-like network on ncnn, which answers the benchmark as bench/src/worker.rs does."""

import hashlib
import sys
import tempfile
import time
from pathlib import Path

import ncnn
import numpy as np

SIZE = 96
# The channels that each depthwise and pointwise pair gives, and its stride.
STAGES = [(32, 1), (64, 2), (64, 1), (128, 2), (128, 1)]
CLASSES = 100


def layers() -> list[tuple[str, str, int, int]]:
    """Each layer's type, its parameters, and its numbers of weights and biases."""
    width = 16
    result = [("Convolution", f"0={width} 1=3 3=2 4=1 5=1 6={27 * width} 9=1", 27 * width, width)]
    for wider, stride in STAGES:
        depthwise = f"0={width} 1=3 3={stride} 4=1 5=1 6={9 * width} 7={width} 9=1"
        pointwise = f"0={wider} 1=1 5=1 6={width * wider} 9=1"
        result.append(("ConvolutionDepthWise", depthwise, 9 * width, width))
        result.append(("Convolution", pointwise, width * wider, wider))
        width = wider
    result.append(("Pooling", "0=1 4=1", 0, 0))
    result.append(
        ("InnerProduct", f"0={CLASSES} 1=1 2={width * CLASSES}", width * CLASSES, CLASSES)
    )
    return result


def load(net: ncnn.Net, random: np.random.Generator) -> str:
    """Gives `net` the layers and random weights, and returns the name of its output."""
    lines, model = ["Input b0 0 1 b0"], b""
    for at, (kind, parameters, weights, biases) in enumerate(layers(), 1):
        lines.append(f"{kind} b{at} 1 1 b{at - 1} b{at} {parameters}")
        if weights:
            # Four zero bytes mark the weights as 32-bit floats.
            values = random.uniform(-0.3, 0.3, weights + biases).astype(np.float32)
            model += bytes(4) + values.tobytes()
    text = "\n".join(["7767517", f"{len(lines)} {len(lines)}", *lines, ""])
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.bin").write_bytes(model)
        if net.load_param_mem(text) or net.load_model(str(Path(folder, "model.bin"))):
            raise SystemExit("ncnn refused the network")
    return f"b{len(lines) - 1}"


def main() -> None:
    random = np.random.default_rng(1)
    ncnn.create_gpu_instance("libvulkan.so.1")
    result = hashlib.sha256()
    with ncnn.Net() as net:
        net.opt.use_vulkan_compute = True
        net.set_vulkan_device(0)
        output = load(net, random)
        image = random.random((3, SIZE, SIZE), np.float32)
        for _ in sys.stdin:
            wall, cpu = time.perf_counter(), time.process_time()
            with net.create_extractor() as extractor:
                extractor.input("b0", ncnn.Mat(image).clone())
                result.update(np.array(extractor.extract(output)[1]).tobytes())
            print(time.perf_counter() - wall, time.process_time() - cpu, 0, flush=True)
    print(result.hexdigest())


if __name__ == "__main__":
    main()
