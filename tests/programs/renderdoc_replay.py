"""Replays a RenderDoc capture, and prints its draws' counters and a shader's text as JSON."""

import json
import sys

import renderdoc


def main(path: str, wanted: list[str]) -> None:
    environment = renderdoc.GlobalEnvironment()
    # Listing them takes a thread, which races with this one for the environment variables.
    environment.enumerateGPUs = False
    renderdoc.InitialiseReplay(environment, [])
    capture = renderdoc.OpenCaptureFile()
    status = capture.OpenFile(path, "", None)
    if status.OK():
        status, replay = capture.OpenCapture(renderdoc.ReplayOptions(), None)
    if not status.OK():
        sys.exit(f"cannot replay {path}: {status.Message()}")

    names = {id: replay.DescribeCounter(id).name for id in replay.EnumerateCounters()}
    draws: dict[int, dict[str, int]] = {
        action.eventId: {}
        for action in replay.GetRootActions()
        if action.flags & renderdoc.ActionFlags.Drawcall
    }
    for result in replay.FetchCounters([id for id, name in names.items() if name in wanted]):
        if result.eventId in draws:
            draws[result.eventId][names[result.counter]] = result.value.u64

    replay.SetFrameEvent(max(draws), False)
    state = replay.GetPipelineState()
    pipeline = state.GetGraphicsPipelineObject()
    shader = state.GetShaderReflection(renderdoc.ShaderStage.Fragment)
    disassembly = {
        target: replay.DisassembleShader(pipeline, shader, target)
        for target in replay.GetDisassemblyTargets(True)
    }
    counted = {"counters": list(names.values()), "draws": list(draws.values())}
    print(json.dumps({**counted, "disassembly": disassembly}))

    replay.Shutdown()
    capture.Shutdown()
    renderdoc.ShutdownReplay()


main(sys.argv[1], sys.argv[2:])
