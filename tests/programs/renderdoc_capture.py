"""Starts a program under RenderDoc, saves one of its frames as frame.rdc, and ends the program."""

import os
import shutil
import signal
import sys

import renderdoc


def main(program: str, arguments: str) -> None:
    environment = renderdoc.GlobalEnvironment()
    # Listing them takes a thread, which races with this one for the environment variables.
    environment.enumerateGPUs = False
    renderdoc.InitialiseReplay(environment, [])
    here, options = os.getcwd(), renderdoc.GetDefaultCaptureOptions()
    started = renderdoc.ExecuteAndInject(
        shutil.which(program), here, arguments, [], f"{here}/frame", options, False
    )
    if not started.result.OK():
        sys.exit(f"cannot start {program}: {started.result.Message()}")
    target = renderdoc.CreateTargetControl("", started.ident, "vktally", False)
    target.TriggerCapture(1)
    while target.Connected():
        message = target.ReceiveMessage(None)
        if message.type == renderdoc.TargetControlMessageType.NewCapture:
            os.link(message.newCapture.path, "frame.rdc")
            os.kill(target.GetPID(), signal.SIGTERM)
            return
    sys.exit(f"{program} ended before a frame was captured")


main(sys.argv[1], sys.argv[2])
