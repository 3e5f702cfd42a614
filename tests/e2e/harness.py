"""What the end-to-end tests share: the programs, specs, deadlines and reference answers."""

import json
import os
import resource
import socket
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest
import yaml
from wants import Want, lack

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("ASYSONATA_BUILD", ROOT / "build"))
LAUNCHER = BUILD / "bin" / "asysonata"
AGENT = BUILD / "bin" / "asysonata-agent"
REFERENCE = Path(os.environ.get("ASYSONATA_REFERENCE", ROOT.parent / "shared")).resolve()

SANITIZED = "SANITIZE:STRING=\n" not in (BUILD / "CMakeCache.txt").read_text()


def memory_cap(size):
    """A `preexec_fn` that caps the address space. A sanitizer maps terabytes, and gets none."""
    return None if SANITIZED else lambda: resource.setrlimit(resource.RLIMIT_AS, (size, size))


def reference(relative):
    """A file of the reference folder. Where it is absent, the test ends for want of it."""
    path = REFERENCE / relative
    if not path.exists():
        lack(Want.REFERENCE, f"no {relative} in ASYSONATA_REFERENCE")
    return path


def load_case(name):
    """A reference case as (spec, expected result), with absolute paths so it can be edited."""
    path = reference(f"cases/{name}.yaml")
    spec = yaml.safe_load(path.read_text())
    agents = spec["agents"] if isinstance(spec["agents"], list) else []
    places = [(spec.get("data", {}), "file"), (spec.get("graph", {}), "file")]
    for block, key in places + [(agent, "data") for agent in agents]:
        if key in block:
            block[key] = str((path.parent / block[key]).resolve())
    return spec, json.loads(reference(f"cases/{name}.expected.json").read_text())


def write_spec(folder, spec, name="job.yaml"):
    path = folder / name
    path.write_text(yaml.safe_dump({"version": 1, **spec}, sort_keys=False))
    return path


def write_csv(path, header, rows):
    lines = [",".join(header)] + [",".join(str(cell) for cell in row) for row in rows]
    path.write_text("\n".join(lines) + "\n")
    return path


def append(path, text):
    with open(path, "a") as file:
        file.write(text)


def free_ports(count):
    sockets = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [held.getsockname()[1] for held in sockets]
    for held in sockets:
        held.close()
    return ports


def wait_until(condition, what, deadline_s=60):
    """Polls until `condition` returns something true, and returns that."""
    end = time.monotonic() + deadline_s
    while not (found := condition()):
        assert time.monotonic() < end, f"gave up waiting for {what}"
        time.sleep(0.01)
    return found


def asysonata(*arguments, deadline_s=600 if SANITIZED else 180, **options):
    """Runs the launcher to its end. Past the deadline it is told to stop its agents."""
    command = [str(LAUNCHER), *map(str, arguments)]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options
    ) as process:
        try:
            stdout, stderr = process.communicate(timeout=deadline_s)
        except subprocess.TimeoutExpired:
            process.terminate()
            pytest.fail(f"{command} overran:\n{process.communicate()[1][-4000:]}")
    return subprocess.CompletedProcess(command, process.returncode, stdout, stderr)


def run_job(folder, spec, *arguments, exit_status=0):
    """Runs a spec with real agents into folder/out and returns the agreed result."""
    path = write_spec(folder, spec)
    done = asysonata("run", path, "--out", folder / "out", "--json", *arguments)
    assert done.returncode == exit_status, done.stderr[-4000:]
    return json.loads(done.stdout)


def agent_results(out):
    return {path.parent.name: json.loads(path.read_text()) for path in out.glob("*/result.json")}


def relative_error(result, expected):
    assert result["coefficients"].keys() == expected["coefficients"].keys()

    def flatten(model):
        values = [model["coefficients"][name] for name in expected["coefficients"]]
        return np.hstack([*values, model.get("intercept") or 0.0])

    return np.linalg.norm(flatten(result) - flatten(expected)) / np.linalg.norm(flatten(expected))


def assert_pooled_answer(out, expected, agents):
    """All `agents` agents converged to one model, bit for bit, within 1e-6 of the expected one."""
    results = list(agent_results(out).values())
    assert len(results) == agents
    for result in results:
        assert result["status"] == "converged", result["message"]
        assert result["coefficients"] == results[0]["coefficients"]
        assert result.get("intercept") == results[0].get("intercept")
    assert relative_error(results[0], expected) <= 1e-6
