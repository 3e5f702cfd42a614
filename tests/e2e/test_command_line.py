"""Help, version and mistakes of usage."""

import json
import re
import shlex

import pytest
from harness import ROOT, asysonata

COMMANDS = [
    "run",
    "up",
    "status",
    "down",
    "check",
    "simulate",
    "reproduce",
    "predict",
    "report",
    "export",
    "certs",
]


def test_version_is_the_projects():
    version = re.search(r"project\(asysonata VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())
    done = asysonata("--version")
    assert (done.returncode, done.stdout) == (0, f"asysonata {version[1]}\n")


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example_that_parses_and_the_manual_has_every_flag(command, tmp_path):
    assert re.search(rf"^  {command} ", asysonata("--help").stdout, re.MULTILINE)
    done = asysonata(command, "--help")
    assert done.returncode == 0
    manual = (ROOT / "docs/commands.md").read_text()
    assert [flag for flag in re.findall(r"--[a-z-]+", done.stdout) if flag not in manual] == []
    if command != "reproduce":  # It needs no file, so its example would run in full.
        example = re.search(rf"^  asysonata ({command} [^>\n]*)", done.stdout, re.MULTILINE)[1]
        assert "--help" not in asysonata(*shlex.split(example), cwd=tmp_path).stderr


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ([], "Usage"),
        (["stauts", "job.yaml"], "the nearest is 'status'"),
        (["--json"], "a command must come"),
        (["run"], "SPEC is required"),
        (["run", "job.yaml", "--fast"], "--fast"),
        (["run", "job.yaml", "--backend", "cloud"], "cloud"),
        (["export", "job.yaml", "--out", "x"], "--to is required"),
        (["run", "absent.yaml"], "absent.yaml"),
    ],
)
def test_bad_usage_exits_2_and_writes_nothing(arguments, words, tmp_path):
    done = asysonata(*arguments, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert words in done.stderr
    assert list(tmp_path.iterdir()) == []


def test_a_refusal_is_json_too_when_asked(tmp_path):
    done = asysonata("run", "absent.yaml", "--json", cwd=tmp_path)
    result = json.loads(done.stdout)
    assert (done.returncode, result["status"]) == (2, "failed")
    assert "absent.yaml" in result["message"]
