"""The rules of docs/architecture.md, on the sources."""

import re

from harness import ROOT

MANUAL = (ROOT / "docs/architecture.md").read_text()
FOLDERS = re.findall(r"^\| `([a-z]+)` \|", MANUAL, re.MULTILINE)


def sources(*folders):
    paths = [path for folder in folders for path in sorted((ROOT / folder).rglob("*.[ch]*"))]
    assert paths
    return paths


def includes(path):
    return re.findall(r'^#include ["<](.+)[">]', path.read_text(), re.MULTILINE)


def test_a_folder_uses_only_those_above_it():
    assert sorted(FOLDERS) == sorted(path.name for path in (ROOT / "agent").iterdir())
    for rank, folder in enumerate(FOLDERS):
        later = (*(f"agent/{each}/" for each in FOLDERS[rank + 1 :]), "sim/", "launcher/")
        for path in sources(f"agent/{folder}"):
            assert [name for name in includes(path) if name.startswith(later)] == [], path


def test_nothing_outside_the_families_branches_on_a_loss():
    branch = re.compile(r"(?:[=!]=|case)\s*Loss::k|Loss::k\w+\s*[=!]=|LossName\([^)]*\)\s*[=!]=")
    for path in sources("agent", "launcher", "sim"):
        if path.parent.name != "family":
            assert branch.findall(path.read_text()) == [], path


def test_the_two_ends_of_an_edge_know_no_grpc():
    waiting = [f"agent/net/edge_{end}.cc" for end in ("sender", "receiver")]
    seen = set()
    while waiting:
        name = waiting.pop()
        assert "grpc" not in name
        if name.startswith("agent/") and name not in seen:
            seen.add(name)
            waiting += includes(ROOT / name)
