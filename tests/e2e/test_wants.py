"""Which wants fail a test with CI=true, seen in a pytest of its own with the suite's fixtures."""

import os
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

WANTING = """
from harness import reference
from wants import require_programs

def test_docker(engine): assert False, "it ran"
def test_root(network): assert False, "it ran"
def test_reference(): reference("cases/heart.yaml")
def test_program(): require_programs("sh", "no-such-program")
def test_nothing(): require_programs("sh")
"""


def run_pytest(folder, **variables):
    """Runs WANTING where `docker` and `unshare` refuse, and the reference folder is absent."""
    for program in ("docker", "unshare"):
        (folder / program).write_text("#!/bin/sh\nexit 1\n")
        (folder / program).chmod(0o755)
    (folder / "test_wanting.py").write_text(WANTING)
    (folder / "pytest.ini").write_text("[pytest]\n")
    ours = ("CI", "ASYSONATA_TESTS_LACK", "PYTEST_ADDOPTS")
    environment = {name: value for name, value in os.environ.items() if name not in ours} | {
        "PATH": f"{folder}:{os.environ['PATH']}",
        "PYTHONPATH": str(Path(__file__).parent),
        "ASYSONATA_REFERENCE": str(folder / "absent"),
        **variables,
    }
    command = [sys.executable, "-m", "pytest", "-p", "conftest", folder]
    command += [f"--junit-xml={folder / 'report.xml'}", f"--basetemp={folder / 'temp'}"]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=120)


def messages(folder, *outcomes):
    """By want, the messages of the tests that ended in one of those ways."""
    return {
        case.get("name").removeprefix("test_"): outcome.get("message")
        for case in ElementTree.parse(folder / "report.xml").iter("testcase")
        for outcome in case
        if outcome.tag in outcomes
    }


@pytest.mark.parametrize(
    ("variables", "advice"),
    [
        ({}, {}),
        ({"CI": "false"}, {}),
        ({"CI": "true"}, {"docker": "docker", "root": "root", "reference": "reference"}),
        (
            {"CI": "true", "ASYSONATA_TESTS_LACK": "reference"},
            {"docker": "docker,reference", "root": "root,reference"},
        ),
        (
            {"CI": "true", "ASYSONATA_TESTS_LACK": "root, docker"},
            {"reference": "docker,root,reference"},
        ),
        ({"CI": "true", "ASYSONATA_TESTS_LACK": "docker,root,reference"}, {}),
    ],
    ids=["no-ci", "ci-false", "none-named", "one-named", "two-named", "all-named"],
)
def test_in_ci_a_want_fails_unless_it_is_named(tmp_path, variables, advice):
    done = run_pytest(tmp_path, **variables)
    assert done.returncode == (1 if advice else 0), done.stdout + done.stderr
    failures = messages(tmp_path, "failure", "error")
    assert failures.keys() == advice.keys()
    for want, setting in advice.items():
        assert failures[want].rstrip('"').endswith(f"set ASYSONATA_TESTS_LACK={setting}")
    skipped = {"docker", "root", "reference", "program"} - advice.keys()
    assert messages(tmp_path, "skipped").keys() == skipped
    assert "1 passed" in done.stdout


@pytest.mark.parametrize("ci", ["true", "false"])
def test_an_unknown_want_is_an_error_before_any_test_runs(tmp_path, ci):
    done = run_pytest(tmp_path, CI=ci, ASYSONATA_TESTS_LACK="root,dokcer")
    assert done.returncode == pytest.ExitCode.USAGE_ERROR
    assert "ASYSONATA_TESTS_LACK has 'dokcer'" in done.stderr
    assert "docker, root, reference" in done.stderr
    assert "passed" not in done.stdout
