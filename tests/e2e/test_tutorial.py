"""The README and the walk-throughs show what their commands really print.

A `console` block holds commands, each after "$ ", and their output. A block whose first line is
"# NAME" is saved as that file. All commands of a page run in one shell.
"""

import os
import re
import shlex
import shutil
import signal
import subprocess

import pytest
from harness import BUILD, ROOT, SANITIZED, free_ports, wait_until
from launching import processes_naming

SHOWN_CLONE = "/home/you/asysonata"
# The shell prints this before each command, to tell their outputs apart.
SEPARATOR = "\x1e"

# What depends on the order in which the agents' messages happen to arrive.
VARYING = [
    (r"(error of at most|gradient norm) \d\.\de[-+]\d+", r"\1 …"),
    (r"\d+ steps and \d+ passes an agent; \d+ messages; [\d.]+ s\.", "… steps"),
    # A line of progress, which comes only if the run lasts a second.
    (r"(?m)^[\d.]+ s: .*\n", ""),
    # Those of new keys and certificates.
    (r"(?:[0-9A-F]{2}:){31}[0-9A-F]{2}", "…"),
    (r"\d{4}-\d\d-\d\d \d\d:\d\d:\d\dZ?", "…"),
    # The last digits of a double that is printed in full.
    (r"\d\.\d{13,}", lambda number: f"{float(number[0]):.6g}"),
]


def steady(output):
    for pattern, replacement in VARYING:
        output = re.sub(pattern, replacement, output)
    return output


def steps_of(page):
    """Each command of the page, with the output that is shown for it."""
    steps = []
    for language, block in re.findall(r"^```(\w*)\n(.*?)^```", page, re.DOTALL | re.MULTILINE):
        if name := re.match(r"# (\S+)\n", block):
            steps.append((f"printf %s {shlex.quote(block)} > {name[1]}", ""))
        elif language == "console":
            steps += re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE)
    return steps


def outputs_of(commands, clone):
    """What each command prints on both streams. The first that fails ends the test."""
    script = "".join(f"printf '{SEPARATOR}'\n{command}\n" for command in commands)
    with subprocess.Popen(
        ["bash", "-ec", script],
        cwd=clone,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        process_group=0,
    ) as shell:
        try:
            output = shell.communicate(timeout=600 if SANITIZED else 120)[0]
        except subprocess.TimeoutExpired:
            # A launcher in the group stops its agents on this signal.
            os.killpg(shell.pid, signal.SIGTERM)
            pytest.fail(f"the commands overran:\n{shell.communicate()[0]}")
    wait_until(lambda: not processes_naming(clone), "the agents to end")
    assert shell.returncode == 0, output
    return output.replace(str(clone), SHOWN_CLONE).split(SEPARATOR)[1:]


@pytest.fixture
def clone(tmp_path):
    """As much of a built clone as the pages use."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    (tmp_path / "build").symlink_to(BUILD.resolve())
    return tmp_path.resolve()


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/organisations.md"])
def test_a_page_shows_what_its_commands_print(page, clone):
    text = (ROOT / page).read_text().replace(":7400", f":{free_ports(1)[0]}")
    commands, shown = zip(*steps_of(text), strict=True)
    assert any("converged" in output for output in shown)
    for command, expected, output in zip(commands, shown, outputs_of(commands, clone), strict=True):
        assert steady(output) == steady(expected), command
