"""Runs contenders in turn, and takes their wall time and peak memory."""

import contextlib
import json
import random
import statistics
import subprocess
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import psutil
from problem import ACCURACY

STALL_S = 0.05


@dataclass
class Outcome:
    error: float  # Relative to the pooled optimum.
    passes: float | None = None
    bytes_sent: float | None = None
    solve_s: float | None = None  # Without start-up and reading, where the contender tells.
    messages: float = 0
    wall_s: float = 0
    peak_mb: float = 0  # The workers' peaks, summed.


@dataclass
class Contender:
    name: str
    command: list[str]
    judge: Callable[[str], Outcome] = lambda output: Outcome(**json.loads(output))
    workers: int = 0  # Its child processes that do the work; none if it does that itself.
    stalled: bool = False


def find_workers(process: subprocess.Popen[str], count: int) -> list[psutil.Process]:
    parent = psutil.Process(process.pid)
    while count > 0 and len(children := parent.children()) < count:
        time.sleep(0.001)
    return children if count > 0 else [parent]


def stall_at_random(worker: psutil.Process, seed: int, done: threading.Event) -> None:
    """Stops the worker for a tenth of the time."""
    draw = random.Random(seed)
    with contextlib.suppress(psutil.NoSuchProcess):
        while not done.wait(draw.expovariate(1 / (9 * STALL_S))):
            worker.suspend()
            time.sleep(STALL_S)
            worker.resume()


def follow_peaks(
    workers: list[psutil.Process], peaks: dict[int, int], done: threading.Event
) -> None:
    while not done.wait(0.002 * (1 + len(workers) / 4)):
        for worker in workers:
            with contextlib.suppress(OSError, IndexError):
                status = Path(f"/proc/{worker.pid}/status").read_text()
                peaks[worker.pid] = int(status.split("VmHWM:")[1].split()[0])


def run_once(contender: Contender, seed: int, weigh: bool) -> Outcome:
    done = threading.Event()
    peaks: dict[int, int] = {}
    threads = []
    start = time.perf_counter()
    pipe = subprocess.PIPE
    with subprocess.Popen(contender.command, stdout=pipe, stderr=pipe, text=True) as process:
        workers = find_workers(process, contender.workers) if weigh or contender.stalled else []
        if weigh:
            threads.append(threading.Thread(target=follow_peaks, args=(workers, peaks, done)))
        for index, worker in enumerate(workers if contender.stalled else []):
            arguments = (worker, 100 * seed + index, done)
            threads.append(threading.Thread(target=stall_at_random, args=arguments))
        for thread in threads:
            thread.start()
        output, errors = process.communicate()
    wall_s = time.perf_counter() - start
    done.set()
    for thread in threads:
        thread.join()
    if process.returncode != 0:
        raise RuntimeError(f"{contender.name} failed:\n{errors[-2000:]}")
    return replace(contender.judge(output), wall_s=wall_s, peak_mb=sum(peaks.values()) * 1024 / 1e6)


def median_of(runs: list[Outcome], peak_mb: float) -> Outcome:
    def median(values: list[float | None]) -> float | None:
        known = [value for value in values if value is not None]
        return statistics.median(known) if known else None

    return Outcome(
        error=max(run.error for run in runs),
        passes=median([run.passes for run in runs]),
        bytes_sent=median([run.bytes_sent for run in runs]),
        solve_s=median([run.solve_s for run in runs]),
        messages=statistics.median(run.messages for run in runs),
        wall_s=statistics.median(run.wall_s for run in runs),
        peak_mb=peak_mb,
    )


def describe(name: str, outcome: Outcome) -> str:
    parts = [f"{outcome.wall_s:.3f} s", f"{outcome.peak_mb:.0f} MB"]
    if outcome.solve_s is not None:
        parts.append(f"{outcome.solve_s:.3f} s to solve")
    if outcome.passes is not None:
        parts.append(f"{outcome.passes:.0f} passes")
    if outcome.bytes_sent is not None:
        parts.append(f"{outcome.bytes_sent / 1e6:.2f} MB sent")
    parts.append(f"{'error' if outcome.error <= ACCURACY else 'STALLED at'} {outcome.error:.1e}")
    return f"  {name:<28}{', '.join(parts)}"


def compare(contenders: list[Contender], repeats: int) -> list[Outcome]:
    """Watching memory takes time, so the run that does it is not timed. It warms the caches too."""
    peaks = [run_once(contender, 0, weigh=True).peak_mb for contender in contenders]
    rounds = [[run_once(each, n + 1, weigh=False) for each in contenders] for n in range(repeats)]
    medians = [median_of([runs[k] for runs in rounds], peak) for k, peak in enumerate(peaks)]
    for contender, outcome in zip(contenders, medians, strict=True):
        print(describe(contender.name, outcome), flush=True)
    return medians
