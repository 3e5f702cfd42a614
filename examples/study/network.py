"""Stands in for three hospitals: their rows, keys, policies and daemons, all on this machine."""

import contextlib
import socket
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

SIZES = {"north": 400, "east": 250, "south": 320}
ANALYST = "statistics"
POLICY = f"""\
require_secure_sums: true
analysts: [{ANALYST}]
columns: [age, smoker, ward, stay_days, visits, readmitted]
"""


def synthetic_rows() -> dict[str, pd.DataFrame]:
    random = np.random.default_rng(7)
    frames = {}
    for site, size in SIZES.items():
        age = random.normal(62, 12, size).round()
        smoker = random.random(size) < 0.3
        ward = random.choice(["cardiology", "medicine", "surgery"], size)
        frailty = (age - 62) / 25 + 0.5 * smoker - 0.4 * (ward == "surgery")
        frames[site] = pd.DataFrame(
            {
                "age": age,
                "smoker": np.where(smoker, "yes", "no"),
                "ward": ward,
                "income": random.lognormal(10, 0.5, size).round(),
                "stay_days": random.lognormal(1.5 + 0.3 * frailty, 0.4).round(1),
                "visits": random.poisson(np.exp(0.8 + 0.4 * frailty)),
                "readmitted": (frailty + random.logistic(size=size) > 1).astype(int),
            }
        )
    return frames


def command(folder: Path, *arguments: str) -> None:
    """The same as typing `asysonata ARGUMENTS` in the folder."""
    program = [sys.executable, "-m", "asysonata"]
    subprocess.run([*program, *arguments], cwd=folder, stdout=subprocess.DEVNULL, check=True)


def make_keys(folder: Path) -> None:
    """Between organisations, each makes its own request, and its key never leaves it."""
    command(folder, "keys", "ca", "--out", "authority")
    for name in [*SIZES, ANALYST]:
        role = ["--analyst"] if name == ANALYST else []
        command(folder, "keys", "request", name, "--out", "certs", *role)
        command(folder, "keys", "sign", f"certs/{name}.csr", "--ca", "authority", "--out", "certs")


def free_address() -> str:
    with socket.create_server(("127.0.0.1", 0)) as held:
        return f"127.0.0.1:{held.getsockname()[1]}"


@contextlib.contextmanager
def standing_sites(folder: Path, frames: dict[str, pd.DataFrame]) -> Iterator[str]:
    """Runs the sites in a new folder, and yields north's address."""
    folder.mkdir(parents=True)
    for site, frame in frames.items():
        frame.to_csv(folder / f"{site}.csv", index=False)
    (folder / "policy.yaml").write_text(POLICY)
    make_keys(folder)
    address = free_address()
    (folder / "network.yaml").write_text(f"""\
task: serve
agents:
  - {{id: north, data: north.csv, policy: policy.yaml, address: "{address}"}}
  - {{id: east, data: east.csv, policy: policy.yaml}}
  - {{id: south, data: south.csv, policy: policy.yaml}}
security: {{certs: certs}}
privacy: {{secure_sums: true}}
""")
    try:
        command(folder, "up", "network.yaml", "--out", "out")
        yield address
    finally:
        command(folder, "down", "network.yaml", "--out", "out")
