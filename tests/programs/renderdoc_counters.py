"""Replays a RenderDoc capture, and prints its counters' values for each draw as JSON."""

import json
import sys

import renderdoc


def main(path: str, wanted: list[str]) -> None:
    renderdoc.InitialiseReplay(renderdoc.GlobalEnvironment(), [])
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
    print(json.dumps({"counters": list(names.values()), "draws": list(draws.values())}))

    replay.Shutdown()
    capture.Shutdown()
    renderdoc.ShutdownReplay()


main(sys.argv[1], sys.argv[2:])
