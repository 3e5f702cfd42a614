"""The two promises to users of the release: its files open, and its agents work beside today's."""

import csv
import io
import json
import signal
import subprocess

import numpy as np
import pytest
import released
import stubs
from by_hand import Daemons
from harness import (
    agent_results,
    append,
    asysonata,
    relative_error,
    wait_until,
    write_spec,
)
from launching import output_of, slowed, tracking_spec, tracks
from pooled import draw_rows, predictions, synthetic_job, write_sites
from test_objective import Bowl, serving

pytestmark = pytest.mark.released

# On a ring of four, each released agent relays between two of today's, and the other way round.
RING = {"graph": {"topology": "ring"}}
SIZES = [60, 40, 50, 70]
# Past this many parameters, a fit with `l2` keeps no full Hessian.
WIDE = 1001


@pytest.fixture(scope="module")
def release():
    return released.programs_folder()


def mixed(folder, spec, release, old=slice(1, None, 2)):
    """Daemons of which a slice, by default every second one, run the released program."""
    daemons = Daemons(folder, {**spec, **RING})
    daemons.programs = dict.fromkeys(list(daemons.addresses)[old], release / "asysonata-agent")
    return daemons


def agreed_result(daemons, exit_status=0):
    for agent in daemons.addresses:
        assert daemons.exit_status(agent) == exit_status, daemons.log(agent)[-3000:]
    results = list(agent_results(daemons.out).values())
    assert len(results) == len(daemons.addresses)
    for key in ("status", "rows", "coefficients", "intercept", "value"):
        assert all(result.get(key) == results[0].get(key) for result in results), key
    assert all(result["messages"]["rejected"] == 0 for result in results)
    # Both programs did take part.
    assert {"all_reduces" in result for result in results} == {False, True}
    return results[0]


def pooled_gradient(loss, matrix, labels, l2, slopes, intercept):
    """Of F, by the table of losses in docs/spec.md."""
    margin = matrix @ slopes + intercept
    if loss == "softmax":
        odds = np.exp(margin - margin.max(axis=1, keepdims=True))
        slope = odds / odds.sum(axis=1, keepdims=True) - np.eye(margin.shape[1])[labels.astype(int)]
    elif loss == "robust":
        slope = np.where(abs(margin) < 1, 0.75 * (2 * labels - 1) * (margin**2 - 1), 0)
    else:
        means = {"logistic": lambda m: 1 / (1 + np.exp(-m)), "poisson": np.exp}
        slope = means.get(loss, lambda m: m)(margin) - labels
    return np.append(matrix.T @ slope / len(labels) + l2 * slopes, slope.mean(axis=0))


@pytest.mark.parametrize("features", [4, WIDE], ids=["narrow", "wide"])
@pytest.mark.parametrize("loss", ["least_squares", "logistic", "poisson", "softmax", "robust"])
def test_a_mixed_ring_reaches_the_pooled_optimum(tmp_path, release, loss, features):
    drawn = {"robust": "logistic", "softmax": "least_squares"}.get(loss, loss)
    matrix, labels = draw_rows(drawn, sum(SIZES), features, seed=1)
    if loss == "softmax":
        labels = np.digitize(labels, [-0.3, 0.7]).astype(float)
    l2 = 1.0 if features == WIDE or loss == "robust" else 0.0
    spec = {
        "model": {"loss": loss, "l2": l2},
        "agents": write_sites(tmp_path, matrix, labels, SIZES),
    }
    with mixed(tmp_path, spec, release) as daemons:
        daemons.start_all()
        result = agreed_result(daemons)
    assert (result["status"], result["rows"]) == ("converged", sum(SIZES))
    slopes = np.array([result["coefficients"][f"x{column}"] for column in range(features)])
    intercept = np.array(result["intercept"])
    left = pooled_gradient(loss, matrix, labels, l2, slopes, intercept)
    at_origin = pooled_gradient(loss, matrix, labels, l2, 0 * slopes, 0 * intercept)
    assert np.linalg.norm(left) <= 1e-6 * np.linalg.norm(at_origin)


@pytest.mark.parametrize("dimension", [5, 100], ids=["narrow", "wide"])
def test_a_mixed_ring_minimises_external_objectives(tmp_path, release, dimension):
    centres = np.random.default_rng(1).normal(size=(4, dimension))
    bowls = [Bowl(centre, np.geomspace(1, 10, dimension)) for centre in centres]
    with serving(bowls) as spec, mixed(tmp_path, spec, release) as daemons:
        daemons.start_all()
        found = list(agreed_result(daemons)["coefficients"].values())
    expected = np.log(np.exp(centres).sum(axis=0) / np.exp(-centres).sum(axis=0)) / 2
    assert np.linalg.norm(found - expected) <= 1e-6 * np.linalg.norm(expected)


@pytest.mark.parametrize("old", [slice(0, None, 2), slice(1, None, 2)], ids=["even", "odd"])
def test_a_mixed_ring_finds_separated_classes_unbounded(tmp_path, release, old):
    matrix, _ = draw_rows("logistic", sum(SIZES), 3, seed=1)
    agents = write_sites(tmp_path, matrix, 1.0 * (matrix[:, 1] > 0), SIZES)
    with mixed(
        tmp_path, {"model": {"loss": "logistic"}, "agents": agents}, release, old
    ) as daemons:
        daemons.start_all()
        assert agreed_result(daemons, exit_status=1)["status"] == "unbounded"


@pytest.mark.parametrize("wipe", [False, True], ids=["with-files", "wiped"])
@pytest.mark.parametrize("victim", ["site-0", "site-1"], ids=["todays", "released"])
def test_a_mixed_ring_survives_a_restart(tmp_path, release, victim, wipe):
    spec, expected = synthetic_job(tmp_path, SIZES)
    with mixed(tmp_path, slowed(spec, 100), release) as daemons:
        daemons.start_all()
        assert daemons.await_steps(victim)["status"] is None
        daemons.kill(victim, wipe)
        daemons.start(victim)
        daemons.assert_all_reach(expected)


@pytest.mark.parametrize("upgraded", [1, 4], ids=["one", "all"])
@pytest.mark.parametrize("loss", ["logistic", "poisson"])
def test_agents_upgraded_in_mid_fit_resume_from_released_checkpoints(
    tmp_path, release, loss, upgraded
):
    spec, expected = synthetic_job(tmp_path, SIZES, loss)
    with mixed(tmp_path, slowed(spec, 15), release, old=slice(None)) as daemons:
        daemons.start_all()
        agents = list(daemons.addresses)[:upgraded]
        digest = daemons.await_steps(agents[0], 12)["job_digest"]
        for agent in agents:
            daemons.processes[agent].terminate()
        for agent in agents:
            assert daemons.exit_status(agent) == 1
            del daemons.programs[agent]
            daemons.start(agent)
        daemons.assert_all_reach(expected)
        for agent in agents:
            assert "resuming from the checkpoint" in daemons.log(agent)
            assert "afresh" not in daemons.log(agent)
            assert daemons.file(agent, "status.json")["job_digest"] == digest


def test_a_mixed_ring_averages(tmp_path, release):
    matrix, labels = draw_rows("least_squares", sum(SIZES), 3, seed=1)
    spec = {"task": "average", "agents": write_sites(tmp_path, matrix, labels, SIZES)}
    with mixed(tmp_path, {**spec, "faults": {"drop": 0.2}}, release) as daemons:
        daemons.start_all()
        value = agreed_result(daemons)["value"]
    means = np.column_stack([matrix, labels]).mean(axis=0)
    assert list(value.values()) == pytest.approx(means, rel=1e-12)


def test_a_mixed_ring_follows_a_mean_through_outages_and_upgrades(tmp_path, release):
    with mixed(tmp_path, tracking_spec(tmp_path, [10, 11, 10, 11]), release) as daemons:
        daemons.start_all()
        daemons.await_mean(10.5)
        append(tmp_path / "s1.csv", "10\n")
        daemons.await_mean(10.25)

        def todays_are_stale():
            results = [daemons.result(agent) for agent in ("s0", "s2")]
            assert all(10 <= result["value"]["load"] <= 11 for result in results)
            return all(result["stale"] for result in results)

        daemons.processes["s3"].send_signal(signal.SIGSTOP)
        for value in (11, 10, 11):
            for agent in ("s0", "s1"):
                append(tmp_path / f"{agent}.csv", f"{value}\n")
            daemons.await_uptime("s0", 0.5)
            todays_are_stale()
        wait_until(todays_are_stale, "s3 to be missed")
        daemons.processes["s3"].send_signal(signal.SIGCONT)
        daemons.await_mean(10.75)

        for agent in ("s0", "s1"):
            daemons.kill(agent, wipe=True)
            daemons.start(agent)
            daemons.await_mean(10.75)

        # This signal is in no file but the released checkpoint.
        stubs.set_signal(daemons.addresses["s3"], load=4)
        daemons.await_mean(9)
        for agent in ("s1", "s3"):
            daemons.processes[agent].terminate()
            assert daemons.exit_status(agent) == 0
            del daemons.programs[agent]
            daemons.start(agent)
            wait_until(lambda agent=agent: daemons.result(agent).get("settled"), "the upgrade")
            daemons.await_mean(9)


def test_a_released_agent_that_starts_late_is_taken_in_and_then_never_left_out(tmp_path, release):
    daemons = Daemons(tmp_path, {**tracking_spec(tmp_path, [1, 2, 9]), "graph": {}})
    daemons.programs = {"s2": release / "asysonata-agent"}
    # The key is no part of the digest, and the release does not know it.
    hasty = write_spec(tmp_path, {**daemons.content, "solver": {"absent_after_s": 1}}, "new.yaml")
    with daemons:
        for agent in ("s0", "s1"):
            daemons.start(agent, spec=hasty)
        wait_until(lambda: tracks(daemons.result("s0"), 1.5), "the mean without s2")
        daemons.start("s2")
        daemons.await_mean(4)
        daemons.processes["s2"].send_signal(signal.SIGSTOP)
        wait_until(lambda: daemons.result("s0")["missing"] == ["s2"], "s2 to be missed")
        assert (
            not daemons.result("s0")["settled"]
            and "left out" not in daemons.result("s0")["message"]
        )
        append(tmp_path / "s0.csv", "4\n")
        daemons.processes["s2"].send_signal(signal.SIGCONT)
        daemons.await_mean(5)


def test_beside_released_agents_the_mean_follows_a_signal_that_never_rests(tmp_path, release):
    spec = slowed(tracking_spec(tmp_path, [0, 0, 0, 0]), 5)
    with mixed(tmp_path, spec, release) as daemons:
        daemons.start_all()
        daemons.await_mean(0)
        values = iter(np.arange(100, 101, 1e-4))

        def followed():
            stubs.set_signal(daemons.addresses["s1"], load=next(values))
            result = daemons.result("s0")
            return 24.5 < result["value"]["load"] < 25.5 and not result["settled"]

        wait_until(followed, "the moving mean")


def run_released(release, folder, spec):
    command = ["run", write_spec(folder, spec), "--out", folder / "out", "--json"]
    done = subprocess.run([release / "asysonata", *command], capture_output=True, timeout=180)
    return json.loads(done.stdout)


def todays(command, folder):
    done = asysonata(command, folder / "job.yaml", "--out", folder / "out", "--json")
    return json.loads(done.stdout)


@pytest.mark.parametrize("loss", ["least_squares", "logistic", "poisson", "softmax", "robust"])
def test_a_released_jobs_folder_opens(tmp_path, release, loss):
    random = np.random.default_rng(1)
    agents = []
    for site in ("north", "south"):
        rows = [
            f"{random.normal()},{random.choice(['a', 'b', 'c'])},{random.integers(2)}\n"
            for _ in range(80)
        ]
        (tmp_path / f"{site}.csv").write_text("x,ward,y\n" + "".join(rows))
        agents.append({"id": site, "data": f"{site}.csv"})
    model = {"loss": loss, "l2": 0.5 if loss == "robust" else 0}
    written = run_released(release, tmp_path, {"model": model, "agents": agents})
    assert written["status"] == "converged"

    arguments = ["predict", tmp_path / "out/north/result.json", tmp_path / "south.csv"]
    assert asysonata(*arguments).stdout == output_of(release / "asysonata", *arguments)
    # `status` refuses a spec whose digest is not that of the job in the folder.
    read = todays("status", tmp_path)
    assert {key: read[key] for key in written} == written
    assert asysonata("report", tmp_path / "out").returncode == 0
    assert "ward=b" in (tmp_path / "out/report.html").read_text()


def test_the_release_opens_todays_results(tmp_path, release):
    matrix, labels = draw_rows("least_squares", 100, 3, seed=1)
    write_spec(
        tmp_path,
        {
            "model": {"loss": "least_squares"},
            "agents": write_sites(tmp_path, matrix, labels, [50, 50]),
        },
    )
    result = todays("run", tmp_path)
    arguments = ["predict", tmp_path / "out/result.json", tmp_path / "site-0.csv"]
    rows = csv.DictReader(io.StringIO(output_of(release / "asysonata", *arguments)))
    expected = predictions(result, matrix[:50])
    assert [float(row["prediction"]) for row in rows] == pytest.approx(expected, abs=1e-6)


SPECS = {
    "defaults": {"model": {"loss": "logistic"}},
    "model": {"name": "study", "model": {"loss": "poisson", "l2": 0.1, "intercept": False}},
    "data": {
        "model": {"loss": "logistic"},
        "data": {"label": "y", "features": ["x0", "x1"], "positive": "1"},
    },
    "solver": {
        "model": {"loss": "least_squares"},
        "solver": {"step": 0.01, "step_decay": 0.001, "precondition": "none", "tolerance": 1e-6},
    },
    "graph": {"model": {"loss": "softmax"}, "graph": {"topology": "complete"}},
    "average": {"task": "average"},
    "track": {"task": "track"},
}


@pytest.mark.parametrize("name", SPECS)
def test_a_released_spec_keeps_its_digest(tmp_path, release, fit, name):
    with mixed(tmp_path, {"agents": fit[0]["agents"]}, release) as daemons:
        write_spec(tmp_path, {"agents": daemons.content["agents"], **SPECS[name]})
        digests = set()
        for agent in ("site-0", "site-1"):
            daemons.start(agent)
            digests.add(daemons.await_status(agent, bool, "a status")["job_digest"])
        assert len(digests) == 1


def test_a_job_that_the_release_finished_is_known_as_finished_and_runs_again(
    tmp_path, release, fit
):
    with mixed(tmp_path, fit[0], release, old=slice(None)) as daemons:
        daemons.start_all()
        daemons.assert_all_reach(fit[1])
        daemons.programs.clear()
        daemons.start("site-0")
        daemons.await_log("site-0", "has finished this job before")
        assert relative_error(daemons.file("site-0", "result.previous.json"), fit[1]) <= 1e-6
        daemons.start_all(but=["site-0"])
        daemons.assert_all_reach(fit[1])


def test_todays_launcher_reads_and_stops_a_tracking_job_of_the_release(tmp_path, release):
    spec = write_spec(tmp_path, tracking_spec(tmp_path, [1, 2, 6]))
    try:
        output_of(release / "asysonata", "up", spec, "--out", tmp_path / "out", timeout=120)
        wait_until(lambda: tracks(todays("status", tmp_path), 3), "the mean")
    finally:
        stopped = todays("down", tmp_path)
    assert stopped["status"] == "stopped"
    assert tracks(stopped, 3)


def test_released_agents_pass_on_that_a_site_cannot_read_its_data(tmp_path, release):
    spec, _ = synthetic_job(tmp_path, SIZES)
    append(spec["agents"][0]["data"], "1,oops,1,1,1,1\n")
    with mixed(tmp_path, spec, release) as daemons:
        daemons.start_all()
        assert [daemons.exit_status(agent) for agent in daemons.addresses] == [2] * 4
        assert "'site-0' cannot read its data" in daemons.result("site-3")["message"]
