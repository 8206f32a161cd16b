"""Opens a local three.js page in Chromium, whose WebGL runs on Vulkan through ANGLE.

    on_three.py TOOLS

TOOLS is the folder that `cargo xtask setup` fills.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from pictures import print_coverage, print_digest

BROWSERS = ["chromium", "google-chrome", "chromium-browser"]
OFFLINE = [
    "--disable-background-networking",
    "--disable-breakpad",
    "--disable-component-update",
    "--disable-crash-reporter",
    "--disable-default-apps",
    "--disable-domain-reliability",
    "--disable-extensions",
    "--disable-sync",
    "--metrics-recording-only",
    "--no-first-run",
    "--no-pings",
    # Whatever still asks for a host finds none.
    "--host-resolver-rules=MAP * ^NOTFOUND",
    "--no-proxy-server",
]
NO_D_BUS = {"DBUS_SESSION_BUS_ADDRESS": "disabled:", "DBUS_SYSTEM_BUS_ADDRESS": "disabled:"}
ON_VULKAN = [
    "--enable-gpu",
    "--use-gl=angle",
    "--use-angle=vulkan",
    # Chromium passes over CPU drivers, and its sandbox lets no layer write a file.
    "--ignore-gpu-blocklist",
    "--no-sandbox",
    # The browser's own window, which it paints at times of its own, stays off the device.
    "--disable-gpu-compositing",
    "--disable-gpu-rasterization",
    # Debian 12's validation layer is older than VK_EXT_host_image_copy, and crashes on it.
    "--disable-angle-features=supportsHostImageCopy",
    # On a busy machine, compiling a shader can pass for a hang.
    "--disable-gpu-watchdog",
]


def find_browser(tools: Path) -> str:
    path = os.pathsep.join([str(tools / "swiftshader"), os.environ["PATH"]])
    found = next(filter(None, (shutil.which(name, path=path) for name in BROWSERS)), None)
    return found or sys.exit("there is no Chromium: run `cargo xtask setup`")


def main() -> None:
    tools = Path(sys.argv[1])
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        site = Path(folder, "site")
        shutil.copytree(Path(__file__).with_name("three"), site)
        (site / "build").symlink_to(tools / "three/node_modules/three/build")
        browser = [find_browser(tools), "--headless", f"--user-data-dir={folder}/profile"]
        page = ["--allow-file-access-from-files", "--dump-dom", (site / "page.html").as_uri()]
        command = browser + OFFLINE + ON_VULKAN + page
        environment = os.environ | NO_D_BUS | {"XDG_CONFIG_HOME": folder, "XDG_CACHE_HOME": folder}
        output = subprocess.check_output(command, env=environment, text=True)
    # The validation layer writes to the same stream as the page.
    drawn = re.search("<output>([0-9a-f]+)</output>", output)
    print(output.replace(drawn[1], "") if drawn else output)
    pixels = bytes.fromhex(drawn[1] if drawn else "")
    print_digest(pixels)
    print_coverage(pixels)


if __name__ == "__main__":
    main()
