"""What a test may find wanting on a machine, and whether it then skips or fails.

With CI=true a run must not turn green by losing Docker, root or the reference folder, so a test
that wants one of them fails, unless ASYSONATA_TESTS_LACK names it. Every other want is a skip.
"""

import enum
import os
import shutil
import subprocess
from typing import NoReturn

import pytest

VARIABLE = "ASYSONATA_TESTS_LACK"


class Want(enum.StrEnum):
    DOCKER = "docker"
    ROOT = "root"
    REFERENCE = "reference"


def excused() -> set[Want]:
    """The wants that the variable names. An unknown word is a usage error."""
    words = os.environ.get(VARIABLE, "").replace(",", " ").split()
    for word in words:
        if word not in list(Want):
            raise pytest.UsageError(f"{VARIABLE} has '{word}', and takes only {', '.join(Want)}")
    return set(map(Want, words))


def lack(want: Want, reason: str) -> NoReturn:
    """Ends a test that cannot run without `want`."""
    __tracebackhide__ = True  # The summary then gives the caller's line.
    if os.environ.get("CI", "").lower() == "true" and want not in excused():
        setting = ",".join(each for each in Want if each in {want, *excused()})
        advice = f"With CI=true that is a failure; to skip such tests, set {VARIABLE}={setting}"
        pytest.fail(f"{reason}. {advice}", pytrace=False)
    pytest.skip(reason)


def require_root(purpose: str) -> None:
    """Root that may mount and make namespaces, which a container's often may not."""
    __tracebackhide__ = True
    probe = ["unshare", "--mount", "--net", "true"]
    if os.geteuid() != 0 or subprocess.run(probe, capture_output=True).returncode != 0:
        lack(Want.ROOT, f"{purpose} needs root, with the right to mount and make namespaces")


def require_programs(*programs: str) -> None:
    __tracebackhide__ = True
    for program in programs:
        if not shutil.which(program):
            pytest.skip(f"{program} is not installed")


def skip_if(condition: bool, reason: str) -> pytest.MarkDecorator:
    """A mark for tests that do not apply to this build, however the machine is equipped."""
    return pytest.mark.skipif(condition, reason=reason)
