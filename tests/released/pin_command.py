"""Records what a build of `vktally` accepts and prints, for tests that hold later builds to it.

Usage: pin_command.py PATH/TO/vktally
"""

import json
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

FIXTURES = Path(__file__).parents[2] / "crates/vktally/tests/fixtures"
VKTALLY = Path(sys.argv[1]).resolve()

# A valid value for each placeholder in the help that does not take `1`.
SAMPLES = {
    "A..B": ["100..110", "100..", "100"],
    "METRICS": ["ops,float"],
    "NAME[=VALUE]": ["A", "A=1"],
    "PERCENT": ["5", "0.5"],
    "GPU": ["navi21"],
}
# What the help does not list.
UNLISTED = ["diff --format md 1 1", "record --heatmap -- 1", "run --heatmap -- 1"]


def output(line: str) -> str:
    command = [str(VKTALLY), *line.split()]
    return subprocess.check_output(command, cwd=FIXTURES, text=True)


def possible_values(help_line: str) -> list[str]:
    listed = re.search(r"\[possible values: (.*?)]", help_line)
    return listed[1].split(", ") if listed else []


def command_lines(command: str) -> Iterator[str]:
    """A whole command line for each spelling of each option, with each listed value."""
    text = output(f"{command} -h")
    usage = text.split(f"Usage: vktally {command}")[1].splitlines()[0]
    spellings: dict[str, list[str]] = {}
    for line in text.splitlines():
        if found := re.match(r" +(-\w\b)?(?:, )?(--[\w-]+)?(?: \[?<(.*?)>]?)?  ", line + "  "):
            short, long, placeholder = found.groups()
            if (short or long) and long != "--help":
                values = possible_values(line) or SAMPLES.get(placeholder, ["1"])
                flags = [flag for flag in (short, long) if flag]
                uses = [f"{flag} {value}" for flag in flags for value in values]
                spellings[long or short] = uses if placeholder else flags
    required = {flag: spellings[flag][0] for flag in re.findall(r"--[\w-]+", usage)}
    operands = ["1" for _ in re.findall(r"[<[](?!OPTIONS)", re.sub(r"--\S+ \S+", "", usage))]
    if command == "completions":
        yield from (f"{command} {shell}" for shell in possible_values(text))
        return
    yield " ".join([command, *required.values(), *operands])
    for flag, uses in spellings.items():
        others = [use for other, use in required.items() if other != flag]
        others += operands if flag != "--list-targets" else []
        yield from (" ".join([command, use, *others]) for use in uses)


def reports() -> Iterator[str]:
    """Each command line that prints JSON about the fixtures."""
    views = possible_values(output("report -h").split("--by <VIEW>")[1])
    for folder in sorted(FIXTURES.glob("v*")):
        counted, timed, heat = (f"{folder.name}/{it}.tally" for it in ("counted", "timed", "heat"))
        for captures in (timed, heat, f"{counted} {timed}"):
            yield from (f"report --by {view} --format json {captures}" for view in views)
        yield f"divergence --format json {counted}"
        yield f"inspect --format json {counted}"
        yield f"diff --format json {heat} {counted}"
        yield f"diff --format json --per-frame {counted} {heat}"


def main() -> None:
    listed = output("-h").split("Commands:\n")[1].split("\n\n")[0]
    commands = [line.split()[0] for line in listed.splitlines() if line.split()[0] != "help"]
    lines = [line for command in commands for line in command_lines(command)] + UNLISTED
    (FIXTURES / "released/command-lines.txt").write_text("\n".join(lines) + "\n")
    with (FIXTURES / "released/reports.jsonl").open("w") as file:
        for line in reports():
            report = [line, json.loads(output(line))]
            print(json.dumps(report, separators=(",", ":")), file=file)


main()
