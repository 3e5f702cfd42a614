"""The programs of the release whose files and agents today's must go on working with."""

import fcntl
import os
import shutil
from pathlib import Path

from harness import ROOT
from launching import output_of

COMMIT = "2c9e71e7979fcbc0ac0a3dff0f3d9c111eac8256"
PROGRAMS = ("asysonata", "asysonata-agent")


def programs_folder():
    """The folder that ASYSONATA_RELEASED names, or else one that is built once under build/."""
    if named := os.environ.get("ASYSONATA_RELEASED"):
        return Path(named).resolve()
    cache = ROOT / "build" / f"released-{COMMIT[:7]}"
    cache.mkdir(parents=True, exist_ok=True)
    with open(cache / "lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if not (cache / "bin").exists():
            build(cache)
    return cache / "bin"


def build(cache):
    work = cache / "work"
    shutil.rmtree(work, ignore_errors=True)
    (work / "source").mkdir(parents=True)
    # A shallow clone lacks the commit, until `git fetch --unshallow`.
    output_of("git", "-C", ROOT, "archive", "--output", work / "source.tar", COMMIT)
    output_of("tar", "-xf", work / "source.tar", "-C", work / "source")
    output_of("cmake", "-S", work / "source", "-B", work / "build", "-G", "Ninja")
    jobs = len(os.sched_getaffinity(0))
    output_of("cmake", "--build", work / "build", "--parallel", jobs, "--target", *PROGRAMS)
    # In one step, so that a build that was cut short is never taken for a whole one.
    (work / "build/bin").rename(cache / "bin")
    shutil.rmtree(work)
