"""Whole jobs over slow links, counted in link delays."""

import json
import re

import pytest
from harness import asysonata, load_case, relative_error, run_job, write_spec
from pooled import synthetic_job

JITTER = {"drop": 0.3, "delay_ms": [20, 60]}


def on(topology):
    return {"graph": {"topology": topology}}


def simulate(folder, spec, delay_ms=40):
    """The result, and the link delays that it took."""
    path = write_spec(folder, {"faults": {"delay_ms": delay_ms}, **spec})
    done = asysonata("simulate", path, "--json")
    assert done.returncode == 0, done.stderr
    result = json.loads(done.stdout)
    return result, 1000 * result["seconds"] / delay_ms


@pytest.mark.parametrize(
    ("case", "changes", "most_delays", "most_all_reduces"),
    [
        ("heart", on("complete"), 18, 3),
        ("heart", on("exponential"), 36, 3),
        ("heart", {}, 50, 7),
        ("a9a", {}, 60, 3),
        ("bank", {"agents": 30}, 80, 3),
        ("ring", {}, 120, 7),
    ],
)
def test_a_fit_takes_few_delays_however_long_they_are(
    tmp_path, case, changes, most_delays, most_all_reduces
):
    spec, expected = load_case(case)
    result, delays = simulate(tmp_path, {**spec, **changes})
    assert relative_error(result, expected) <= 1e-6
    assert delays <= most_delays
    assert result["all_reduces"] <= most_all_reduces
    for delay_ms in (150, 400):
        assert simulate(tmp_path, {**spec, **changes}, delay_ms)[1] <= delays


def test_loss_and_jitter_cost_little(tmp_path):
    spec, expected = load_case("heart")
    result, delays = simulate(tmp_path, {**spec, "faults": JITTER})
    assert relative_error(result, expected) <= 1e-6
    assert delays <= 80


@pytest.mark.parametrize("site", range(4))
def test_a_slow_site_costs_about_as_many_of_its_steps_as_newtons_method(tmp_path, site):
    spec, expected = load_case("heart")
    spec["agents"][site]["slow_ms"] = 800
    result, delays = simulate(tmp_path, spec)
    assert relative_error(result, expected) <= 1e-6
    assert delays <= 250


def test_a_mean_takes_one_all_reduce(tmp_path):
    spec = {"task": "average", "agents": load_case("wine")[0]["agents"]}
    result, delays = simulate(tmp_path, spec)
    assert (result["status"], result["all_reduces"]) == ("converged", 1)
    assert delays <= 10


@pytest.mark.parametrize("topology", ["complete", "exponential", "ring"])
def test_real_agents_take_about_as_many_delays_as_simulated_ones(tmp_path, topology):
    spec, expected = synthetic_job(tmp_path, [80, 60, 70, 90])
    spec = {**spec, **on(topology), "faults": {"delay_ms": 250}}
    simulated, _ = simulate(tmp_path, spec)
    real = run_job(tmp_path, spec)
    assert relative_error(real, expected) <= 1e-6
    assert real["all_reduces"] <= simulated["all_reduces"] + 1
    # The injected delay sets this time, and the machine's speed does not.
    assert real["seconds"] == pytest.approx(simulated["seconds"], rel=0.5)


@pytest.mark.parametrize("topology", ["complete", "exponential", "ring", "star"])
@pytest.mark.parametrize("task", ["logistic", "least_squares", "average"])
def test_check_predicts_the_delays_here_and_on_the_graphs_that_it_names(tmp_path, task, topology):
    spec, _ = synthetic_job(tmp_path, [60] * 12)
    if task == "average":
        spec = {"task": "average", "agents": spec["agents"]}
    else:
        spec["model"] = {"loss": task}
    said = asysonata("check", write_spec(tmp_path, {**spec, **on(topology)})).stdout
    named = dict(re.findall(r"With `topology: (\w+)` the job takes about (\d+) link delays", said))
    assert ("complete" in named) == (topology != "complete")
    assert topology != "ring" or "exponential" in named
    named[topology] = re.search(r"time: about (\d+) link delays", said)[1]
    for graph, predicted in named.items():
        delays = simulate(tmp_path, {**spec, **on(graph)})[1]
        assert delays == pytest.approx(int(predicted), rel=0.35)


@pytest.mark.parametrize(
    ("features", "method"), [(127, "the Newton descent"), (128, "Newton steps"), (2000, "L-BFGS")]
)
def test_check_names_the_method_for_the_size_of_the_model(tmp_path, features, method):
    rows = tmp_path / "rows.svm"
    rows.write_text(f"1 1:1\n-1 {features}:1\n" * 4)
    spec = {"model": {"loss": "logistic"}, "data": {"file": str(rows)}, "agents": 4}
    assert f"link delays, by {method}" in asysonata("check", write_spec(tmp_path, spec)).stdout


@pytest.mark.parametrize("solver", [{"step": 0.1}, {"precondition": "none"}])
def test_check_sends_descent_on_gradients_to_the_defaults_and_to_no_other_graph(tmp_path, solver):
    spec, _ = synthetic_job(tmp_path, [60] * 8)
    said = asysonata("check", write_spec(tmp_path, {**spec, "solver": solver})).stdout
    assert "time: not predicted" in said
    assert "With `topology" not in said
    predicted = re.search(r"Without `step` and `precondition` the job takes about (\d+)", said)[1]
    assert simulate(tmp_path, spec)[1] == pytest.approx(int(predicted), rel=0.35)


def test_check_says_when_it_has_assumed_the_size_of_the_model(tmp_path):
    spec, _ = synthetic_job(tmp_path, [60] * 4)
    assert "is assumed" not in asysonata("check", write_spec(tmp_path, spec)).stdout
    for file in tmp_path.glob("*.csv"):
        file.unlink()
    assert "a small one is assumed" in asysonata("check", write_spec(tmp_path, spec)).stdout
