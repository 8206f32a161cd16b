"""A wgpu program: a compute pass, then an indirect draw.

    on_wgpu.py [--debug]

`--debug` sets the instance flag that makes naga embed source and lines.
"""

import hashlib
import struct
import sys
from pathlib import Path

import wgpu
from wgpu.backends.wgpu_native.extras import set_instance_extras

GROUPS = 10
SIZE = 64
FORMAT = "rgba8unorm"


def shader(device: wgpu.GPUDevice, name: str) -> wgpu.GPUShaderModule:
    return device.create_shader_module(label=name, code=Path(__file__).with_name(name).read_text())


def bind_group(
    device: wgpu.GPUDevice, layout: wgpu.GPUBindGroupLayout, buffer: wgpu.GPUBuffer
) -> wgpu.GPUBindGroup:
    entry = wgpu.BindGroupEntry(binding=0, resource=buffer)
    return device.create_bind_group(layout=layout, entries=[entry])


def count_steps(device: wgpu.GPUDevice) -> int:
    total = device.create_buffer(size=4, usage="STORAGE|COPY_SRC")
    stage = wgpu.ProgrammableStage(module=shader(device, "collatz.wgsl"), entry_point="main")
    pipeline = device.create_compute_pipeline(label="collatz", layout="auto", compute=stage)
    encoder = device.create_command_encoder()
    commands = encoder.begin_compute_pass(label="count steps")
    commands.set_pipeline(pipeline)
    commands.set_bind_group(0, bind_group(device, pipeline.get_bind_group_layout(0), total))
    commands.dispatch_workgroups(GROUPS)
    commands.end()
    device.queue.submit([encoder.finish()])
    return int.from_bytes(device.queue.read_buffer(total), sys.byteorder)


def paint(device: wgpu.GPUDevice) -> bytes:
    module = shader(device, "scene.wgsl")
    targets = [wgpu.ColorTargetState(format=FORMAT)]
    pipeline = device.create_render_pipeline(
        label="julia",
        layout="auto",
        vertex=wgpu.VertexState(module=module, entry_point="corner"),
        fragment=wgpu.FragmentState(module=module, entry_point="julia", targets=targets),
    )
    seed = device.create_buffer_with_data(data=struct.pack("2f", -0.8, 0.156), usage="UNIFORM")
    draw = device.create_buffer_with_data(data=struct.pack("4I", 3, 2, 0, 0), usage="INDIRECT")
    size = (SIZE, SIZE, 1)
    texture = device.create_texture(size=size, format=FORMAT, usage="RENDER_ATTACHMENT|COPY_SRC")
    colour = wgpu.RenderPassColorAttachment(
        view=texture.create_view(), load_op="clear", store_op="store"
    )
    encoder = device.create_command_encoder()
    commands = encoder.begin_render_pass(label="paint", color_attachments=[colour])
    commands.set_pipeline(pipeline)
    commands.set_bind_group(0, bind_group(device, pipeline.get_bind_group_layout(0), seed))
    commands.draw_indirect(draw, 0)
    commands.end()
    device.queue.submit([encoder.finish()])
    return bytes(device.queue.read_texture({"texture": texture}, {"bytes_per_row": 4 * SIZE}, size))


def main() -> None:
    set_instance_extras(backends=["Vulkan"], flags=["Debug"] if "--debug" in sys.argv else [])
    device = wgpu.gpu.request_adapter_sync().request_device_sync()
    print("result: steps", count_steps(device))
    print("result: picture", hashlib.sha256(paint(device)).hexdigest())


if __name__ == "__main__":
    main()
