"""Plays a video of seeded noise in mpv, through libplacebo and a user shader."""

import random
import re
import subprocess
import tempfile
from pathlib import Path

WIDTH, HEIGHT, FRAMES = 64, 48, 5
OPTIONS = [
    # None of the user's settings, and no script, built in or not.
    "--no-config",
    "--load-scripts=no",
    "--load-auto-profiles=no",
    "--load-osd-console=no",
    "--load-stats-overlay=no",
    "--osc=no",
    "--ytdl=no",
    # Every frame is shown, however long it takes, with nothing over it.
    "--untimed",
    "--framedrop=no",
    "--osd-level=0",
    "--audio=no",
    "--quiet",
    "--vo=gpu-next",
    "--gpu-api=vulkan",
    "--gpu-context=x11vk",
    "--geometry=160x120+0+0",
    "--scale=spline36",
    f"--glsl-shader={Path(__file__).with_name('ripple.hook')}",
]


def video() -> bytes:
    """A YUV4MPEG2 stream, with chroma at half the size."""
    noise = random.Random(1)
    frames = (b"FRAME\n" + noise.randbytes(WIDTH * HEIGHT * 3 // 2) for _ in range(FRAMES))
    return f"YUV4MPEG2 W{WIDTH} H{HEIGHT} F25:1 Ip A1:1 C420jpeg\n".encode() + b"".join(frames)


def device() -> str:
    """mpv passes over a CPU driver unless it is given the device's name."""
    listing = subprocess.check_output(["mpv", "--no-config", "--vulkan-device=help"], text=True)
    return str(re.findall(r"'(.*)' \(GPU 0", listing)[0])


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "noise.y4m")
        path.write_bytes(video())
        subprocess.run(["mpv", *OPTIONS, f"--vulkan-device={device()}", path], check=True)


if __name__ == "__main__":
    main()
