"""Runs a program that has a window, and prints a digest of the last picture that it showed.

    last_picture.py [--close] PROGRAM…

It needs an X server with no window manager, such as `xvfb-run` starts. With `--close`, the
program's window is closed once it shows a still picture.
"""

import subprocess
import sys
import time
from typing import Any

from pictures import print_digest, shows_a_scene
from Xlib import X, display
from Xlib.protocol.event import ClientMessage

ALL_PLANES = 0xFFFFFFFF


def picture(root: Any) -> bytes:
    size = root.get_geometry()
    return bytes(root.get_image(0, 0, size.width, size.height, X.ZPixmap, ALL_PLANES).data)


def close_when_still(server: Any, program: subprocess.Popen[bytes]) -> None:
    root = server.screen().root
    before = b""
    while program.poll() is None:
        now = picture(root)
        if now == before and shows_a_scene(now):
            break
        before = now
        time.sleep(0.1)
    protocols, delete = map(server.intern_atom, ["WM_PROTOCOLS", "WM_DELETE_WINDOW"])
    for window in root.query_tree().children:
        data = (32, [delete, X.CurrentTime, 0, 0, 0])
        window.send_event(ClientMessage(window=window, client_type=protocols, data=data))
    server.sync()


def main() -> None:
    close = sys.argv[1] == "--close"
    server = display.Display()
    root = server.screen().root
    # A window with no background keeps what a window above it leaves behind.
    size = root.get_geometry()
    root.create_window(0, 0, size.width, size.height, 0, X.CopyFromParent).map()
    server.sync()

    program = subprocess.Popen(sys.argv[1 + close :])
    if close:
        close_when_still(server, program)
    if status := program.wait():
        sys.exit(f"the program ended with status {status}")
    print_digest(picture(root))


if __name__ == "__main__":
    main()
