"""`asysonata simulate`."""

import csv
import json

import numpy as np
import pytest
from harness import asysonata, memory_cap, relative_error, write_csv, write_spec
from pooled import draw_rows, solve, synthetic_job

FAULTS = {"drop": 0.3, "duplicate": 0.1, "reorder": 0.1, "delay_ms": [0, 20]}


def simulate(folder, spec, *arguments, exit_status=0, **options):
    done = asysonata("simulate", write_spec(folder, spec), "--json", *arguments, **options)
    assert done.returncode == exit_status, done.stderr + done.stdout[:2000]
    return json.loads(done.stdout)


def read_trace(path):
    with path.open() as file:
        return [{k: float(v) for k, v in row.items() if v} for row in csv.DictReader(file)]


def test_one_seed_gives_one_run(tmp_path):
    spec, expected = synthetic_job(tmp_path, [50] * 5)
    spec["faults"] = FAULTS
    runs = [
        (simulate(tmp_path, spec, "--seed", seed, "--trace", trace), trace.read_text())
        for seed, trace in [(1, tmp_path / "a"), (1, tmp_path / "b"), (2, tmp_path / "c")]
    ]
    assert runs[0] == runs[1]
    assert runs[0][1] != runs[2][1]
    assert runs[0][0] == simulate(tmp_path, spec, "--seed", 1)
    for result, _ in runs:
        assert relative_error(result, expected) <= 1e-6
        assert result["messages"]["dropped"] / result["messages"]["sent"] == pytest.approx(
            0.3, abs=0.03
        )
        assert result["messages"]["stale"] > 0


def test_the_trace_follows_the_run_on_virtual_time(tmp_path):
    spec, _ = synthetic_job(tmp_path, [50] * 4)
    spec["agents"][1]["slow_ms"] = 5000
    result = simulate(tmp_path, spec, "--trace", tmp_path / "trace.csv")
    trace = read_trace(tmp_path / "trace.csv")
    assert result["seconds"] > 20
    assert trace[0]["error"] > 0.1
    assert trace[-1]["error"] < 1e-6
    assert max(row["disagreement"] for row in trace) > trace[-1]["disagreement"]
    for column in ("iteration", "time", "messages"):
        values = [row[column] for row in trace]
        assert values == sorted(values) and values[-1] > values[0]


def test_the_robust_loss_reports_the_papers_merit(tmp_path):
    spec, _ = synthetic_job(tmp_path, [80] * 4, l2=0.01)
    spec["model"]["loss"] = "robust"
    result = simulate(tmp_path, spec, "--trace", tmp_path / "trace.csv")
    assert result["merit"] == pytest.approx(
        (320 * result["gradient_norm"]) ** 2, rel=0.1, abs=1e-24
    )
    assert read_trace(tmp_path / "trace.csv")[0]["merit"] > 1 > 1e-12 > result["merit"]


@pytest.mark.parametrize("flags", [[], ["--phi"]])
def test_synchronous_sonata_converges(tmp_path, flags):
    spec, expected = synthetic_job(tmp_path, [50] * 4)
    spec |= {"solver": {"method": "sonata"}, "graph": {"topology": "star"}, "faults": FAULTS}
    assert relative_error(simulate(tmp_path, spec, *flags), expected) <= 1e-6


@pytest.mark.parametrize("method", ["asy-subpush", "asyspa"])
def test_the_baselines_get_near_and_say_that_they_did_not_converge(tmp_path, method):
    spec, expected = synthetic_job(tmp_path, [50] * 4)
    result = simulate(
        tmp_path, {**spec, "solver": {"method": method, "timeout_s": 5}}, exit_status=1
    )
    assert result["status"] == "timeout"
    assert 1e-6 < relative_error(result, expected) < 0.1


@pytest.mark.parametrize(("task", "mean"), [("average", 4.0), ("track", 5.0)])
def test_means(tmp_path, task, mean):
    rows = {"a": [[1], [2], [3]], "b": [[9]], "c": [[6], [3]]}
    agents = [
        {"id": name, "data": str(write_csv(tmp_path / name, ["level"], site))}
        for name, site in rows.items()
    ]
    result = simulate(tmp_path, {"task": task, "agents": agents, "faults": FAULTS})
    assert result["value"] == pytest.approx({"level": mean}, rel=1e-10)


def test_a_thousand_agents_with_fifty_features_fit_in_two_gigabytes(tmp_path):
    matrix, labels = draw_rows("logistic", 10_000, 50, seed=1)
    header = [f"x{column}" for column in range(50)] + ["y"]
    write_csv(tmp_path / "all.csv", header, np.column_stack([matrix, labels]).tolist())
    spec = {"model": {"loss": "logistic"}, "data": {"file": "all.csv"}, "agents": 1000}
    result = simulate(tmp_path, spec, preexec_fn=memory_cap(2**31))
    assert relative_error(result, solve("logistic", matrix, labels)) <= 1e-6


def test_a_trace_that_cannot_be_written_is_refused(tmp_path):
    spec, _ = synthetic_job(tmp_path, [50] * 2)
    done = asysonata("simulate", write_spec(tmp_path, spec), "--trace", tmp_path / "no" / "t.csv")
    assert done.returncode == 2
    assert "t.csv" in done.stderr
