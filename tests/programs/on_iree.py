"""An IREE program: compiles a matrix product for Vulkan, and runs it on seeded matrices."""

import hashlib
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

M, N, K = 32, 48, 64
A, B, C = (f"tensor<{rows}x{columns}xf32>" for rows, columns in [(M, K), (K, N), (M, N)])
SOURCE = f"""
func.func @product(%a: {A}, %b: {B}) -> {C} {{
  %zero = arith.constant dense<0.0> : {C}
  %c = linalg.matmul ins(%a, %b : {A}, {B}) outs(%zero : {C}) -> {C}
  return %c : {C}
}}
"""
COMPILE = [
    "iree.compiler.tools.scripts.iree_compile",
    "product.mlir",
    "--iree-hal-target-device=vulkan",
    "-o=product.vmfb",
]
RUN = [
    "iree._runtime.scripts.iree_run_module",
    "--device=vulkan",
    "--module=product.vmfb",
    "--function=product",
    "--input=@a.npy",
    "--input=@b.npy",
    "--output=@c.npy",
]


def main() -> None:
    random = np.random.default_rng(1)
    a, b = random.random((M, K), np.float32), random.random((K, N), np.float32)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "product.mlir").write_text(SOURCE)
        np.save(folder / "a.npy", a)
        np.save(folder / "b.npy", b)
        for tool in COMPILE, RUN:
            subprocess.run([sys.executable, "-m", *tool], cwd=folder, check=True)
        c = np.load(folder / "c.npy")
    if not np.allclose(c, a @ b):
        raise SystemExit(f"this is not the product: {c}")
    print("result: product", hashlib.sha256(c.tobytes()).hexdigest())
    print("multiplications and additions:", 2 * M * N * K)


if __name__ == "__main__":
    main()
