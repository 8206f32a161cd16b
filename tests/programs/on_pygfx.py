"""A pygfx program: a lit and textured ball, drawn off screen."""

import numpy as np
import pygfx
from pictures import print_coverage, print_digest
from rendercanvas.offscreen import RenderCanvas
from wgpu.backends.wgpu_native.extras import set_instance_extras

SIZE = 96


def ball() -> pygfx.Mesh:
    """It is convex and its back is culled, so each pixel that it covers is shaded once."""
    texels = np.random.default_rng(1).integers(256, size=(8, 8, 3), dtype=np.uint8)
    material = pygfx.MeshPhongMaterial(map=pygfx.Texture(texels, dim=2), side="front")
    return pygfx.Mesh(pygfx.sphere_geometry(1, 16, 8), material)


def main() -> None:
    set_instance_extras(backends=["Vulkan"])
    light = pygfx.DirectionalLight()
    light.local.position = (1, 2, 3)
    scene = pygfx.Scene().add(ball(), light, pygfx.AmbientLight())
    camera = pygfx.PerspectiveCamera(50)
    camera.local.z = 3
    canvas = RenderCanvas(size=(SIZE, SIZE))
    # With no anti-aliasing or filter, a pixel of the picture is a fragment of the ball.
    renderer = pygfx.WgpuRenderer(canvas, pixel_ratio=1, pixel_filter="nearest", ppaa="none")
    canvas.request_draw(lambda: renderer.render(scene, camera))
    pixels = bytes(canvas.draw())
    print_digest(pixels)
    print_coverage(pixels)


if __name__ == "__main__":
    main()
