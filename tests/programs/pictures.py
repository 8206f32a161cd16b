"""What the scripts that draw do with a picture, whose pixels have four bytes each."""

import hashlib
import sys

# Fewer colours than this are a background, not a scene.
FEWEST_COLOURS = 16


def shows_a_scene(pixels: bytes) -> bool:
    return len(set(memoryview(pixels).cast("I"))) >= FEWEST_COLOURS


def print_digest(pixels: bytes) -> None:
    if not shows_a_scene(pixels):
        sys.exit("the program left no picture")
    print("result: picture", hashlib.sha256(pixels).hexdigest())


def print_coverage(pixels: bytes) -> None:
    """Prints how many pixels were drawn over a transparent background. Alpha is their last byte."""
    print("covered pixels:", sum(alpha != 0 for alpha in pixels[3::4]))
