"""An ncnn program: a small image classifier with seeded random weights."""

import hashlib
import tempfile
from pathlib import Path

import ncnn
import numpy as np

NETWORK = """7767517
8 9
Input image 0 1 image
Convolution edges 1 1 image edges 0=8 1=3 4=1 5=1 6=216 9=1
Split split 1 2 edges skipped kept
ConvolutionDepthWise blur 1 1 kept blurred 0=8 1=3 4=1 5=1 6=72 7=8
BinaryOp add 2 1 skipped blurred sum
Pooling pool 1 1 sum pooled 0=0 1=2 2=2
InnerProduct classify 1 1 pooled scores 0=10 1=1 2=5120
Softmax softmax 1 1 scores classes 1=1
"""
# The weights and biases of each layer that has any.
SIZES = [(216, 8), (72, 8), (5120, 10)]
# What marks weights as 32-bit floats.
FLOATS = bytes(4)


def classify() -> None:
    random = np.random.default_rng(1)

    def floats(count: int) -> bytes:
        return random.uniform(-0.2, 0.2, count).astype(np.float32).tobytes()

    with ncnn.Net() as net, tempfile.TemporaryDirectory() as folder:
        net.opt.use_vulkan_compute = True
        # ncnn passes over CPU drivers unless it is given one.
        net.set_vulkan_device(0)
        model = Path(folder, "model.bin")
        model.write_bytes(b"".join(FLOATS + floats(own) + floats(bias) for own, bias in SIZES))
        if net.load_param_mem(NETWORK) or net.load_model(str(model)):
            raise SystemExit("ncnn refused the network")
        image = random.random((3, 16, 16), np.float32)
        with net.create_extractor() as extractor:
            extractor.input("image", ncnn.Mat(image).clone())
            failed, classes = extractor.extract("classes")
        scores = np.array(classes)
    if failed or abs(scores.sum() - 1) > 0.01:
        raise SystemExit(f"these are no probabilities: {scores}")
    print("result: classes", hashlib.sha256(scores.tobytes()).hexdigest())


def main() -> None:
    # Given no library, ncnn opens the driver in VK_DRIVER_FILES itself, past all layers.
    ncnn.create_gpu_instance("libvulkan.so.1")
    classify()
    # Left to ncnn's exit handler, this hangs in the validation layer 1.4.
    ncnn.destroy_gpu_instance()


if __name__ == "__main__":
    main()
