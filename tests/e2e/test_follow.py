"""`task: follow` on real daemons, against pooled fits of the rows that the test has written."""

import json
import signal

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
import stubs
from by_hand import Daemons
from following import HEADER, Fleet, is_near, line_of, streamed
from harness import append, asysonata, load_case, wait_until, write_csv, write_spec


@pytest.mark.parametrize("loss", ["least_squares", "logistic", "poisson"])
def test_the_model_follows_new_rows_and_the_survivors_through_lost_messages(tmp_path, loss):
    with Fleet(tmp_path, 5, loss, faults={"drop": 0.2}) as fleet:
        fleet.start_all()
        assert fleet.await_fit()["stale"] is False
        for agent in ("s0", "s3"):
            fleet.add(agent, 25)
        fleet.await_fit()

        fleet.kill("s1", wipe=True)
        result = fleet.await_fit(["s0", "s2", "s3", "s4"])
        assert "without s1" in result["message"]
        for agent in ("s1", "s4"):
            fleet.add(agent, 10)
        fleet.await_fit(["s0", "s2", "s3", "s4"])
        fleet.start("s1")
        assert fleet.await_fit()["stale"] is False

        fleet.processes["s0"].terminate()
        assert fleet.exit_status("s0") == 0
        last = fleet.result("s0")
        assert last["status"] == "stopped" and is_near(last, fleet.pooled_fit(fleet.addresses))


def test_half_lines_wait_bad_rows_are_named_and_files_may_be_rotated(tmp_path):
    with Fleet(tmp_path, 3, window=80) as fleet:
        fleet.start_all()
        fleet.await_fit()
        [row] = fleet.draw(1)
        append(fleet.path("s0"), line_of(row)[:-4])
        append(fleet.path("s1"), "1,oops,2,0\n")
        fleet.add("s1", 50)
        fleet.await_fit()
        [warning] = [each for each in fleet.result("s1")["warnings"] if "oops" in each]
        assert "s1.csv" in warning and "line 62" in warning
        assert not any("oops" in each for each in fleet.result("s0")["warnings"])

        append(fleet.path("s0"), line_of(row)[-4:])
        fleet.rows["s0"].append(row)
        fleet.path("s2").rename(tmp_path / "s2.csv.1")
        assert fleet.await_fit()["rows"] == 61 + 80 + 60
        fleet.replace("s2", 30)
        fleet.await_fit()


@pytest.mark.parametrize("far", [1e5, 1e9])
def test_a_far_out_cell_is_no_separation_and_leaves_no_trace(tmp_path, far):
    with Fleet(tmp_path, 2, window=60) as fleet:
        fleet.start_all()
        slope = fleet.await_fit()["coefficients"]["x0"]
        # The model fits this row perfectly, so it is that of the others.
        append(fleet.path("s0"), line_of([far if slope > 0 else -far, 0, 0, 1]))
        fleet.rows["s0"] = fleet.rows["s0"][-59:]
        others = fleet.pooled_fit(["s0", "s1"])

        def has_it(result):
            return result["settled"] and is_near(result, others)

        wait_until(lambda: has_it(fleet.result("s1")), "the fit of the other rows")
        append(fleet.path("s0"), line_of([1e80, 0, 0, 0]))
        wait_until(lambda: not is_near(fleet.result("s1"), others), "the row to count")
        fleet.add("s0", 60)
        fleet.await_fit()


@pytest.mark.parametrize("gap", [1e-5, 1e-8, 0])
def test_nearly_collinear_columns_do_not_settle_and_equal_ones_are_named(tmp_path, gap):
    with Fleet(tmp_path, 2, "least_squares") as fleet:
        for agent, rows in fleet.rows.items():
            write_csv(fleet.path(agent), HEADER, [[a, b, a + gap * c, y] for a, b, c, y in rows])
        fleet.start_all()

        def has_reason(result):
            named = "'x0' and 'x2'" in " ".join(result.get("warnings", []))
            return named and ("cannot settle" in result["message"] if gap else result["settled"])

        wait_until(lambda: has_reason(fleet.result("s0")), "the reason")
        assert fleet.result("s0")["settled"] == (gap == 0)


def test_no_rows_give_no_model(tmp_path):
    with Fleet(tmp_path, 2) as fleet:
        for agent in fleet.rows:
            fleet.path(agent).unlink()
        fleet.start_all()
        wait_until(lambda: "no site has a row" in fleet.result("s0").get("message", ""), "why")
        assert not fleet.result("s0")["settled"]
        for agent in ("s0", "s1"):
            fleet.replace(agent, 60)
        fleet.await_fit()


def wards(rows, names, seed):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame({"age": random.normal(60, 9, rows), "ward": random.choice(names, rows)})
    frame["y"] = (random.random(rows) < 1 / (1 + np.exp(6 - frame.age / 10))).astype(int)
    return frame


def test_levels_come_with_new_rows_and_go_with_their_site(tmp_path):
    frames = {"a": wards(90, ["icu", "med"], 1), "b": wards(90, ["med", "sur"], 2)}
    for agent, frame in frames.items():
        frame.to_csv(tmp_path / f"{agent}.csv", index=False)
    spec = {
        "task": "follow",
        "model": {"loss": "logistic", "formula": "y ~ age + ward"},
        "agents": [{"id": agent, "data": f"{agent}.csv"} for agent in "abc"],
        "solver": {"absent_after_s": 1},
    }

    def add(agent, frame):
        frames[agent] = pd.concat([frames[agent], frame])
        frame.to_csv(tmp_path / f"{agent}.csv", index=False, header=False, mode="a")

    def await_fit(rows, at):
        fit = smf.glm("y ~ age + ward", rows, family=sm.families.Binomial()).fit(tol=1e-12)
        terms = {k.replace("[T.", "=").rstrip("]"): v for k, v in fit.params.items()}
        expected = {"intercept": terms.pop("Intercept"), "coefficients": terms}
        wait_until(
            lambda: all(is_near(daemons.result(agent), expected) for agent in at),
            f"the fit of {list(terms)}",
        )

    with Daemons(tmp_path, spec) as daemons:
        daemons.start_all()
        await_fit(pd.concat(frames.values()), at=["a", "b", "c"])
        assert "c.csv" in " ".join(daemons.result("c")["warnings"])

        # One row cannot give a level a finite coefficient, but the others' are as without it.
        before = daemons.result("a")["coefficients"]
        add("b", wards(1, ["obs"], 3))
        wait_until(lambda: "no finite value" in daemons.result("a")["message"], "the reason")
        assert "ward=obs" in daemons.result("a")["message"] and not daemons.result("a")["settled"]
        assert daemons.result("a")["coefficients"]["age"] == pytest.approx(before["age"], rel=1e-4)
        assert "'obs'" in " ".join(daemons.result("b")["warnings"])
        add("b", wards(40, ["obs"], 4))
        await_fit(pd.concat(frames.values()), at=["a", "b", "c"])

        daemons.kill("a")
        await_fit(frames["b"], at=["b", "c"])
        assert daemons.result("c")["references"] == {"ward": "med"}


@pytest.mark.parametrize("case", ["heart", "penguins"])
def test_a_reference_case_settles_on_its_pooled_answer(tmp_path, case):
    spec, expected = load_case(case)
    if isinstance(spec["agents"], int):
        spec["agents"] = [{"id": f"s{i}"} for i in range(spec["agents"])]
    with Daemons(tmp_path, {**spec, "task": "follow"}) as daemons:
        daemons.start_all()
        for agent in daemons.addresses:
            wait_until(lambda at=agent: daemons.result(at).get("settled"), "the model")
            assert is_near(daemons.result(agent), expected)


def test_clients_get_and_stream_the_model_and_predict_reads_what_they_got(tmp_path):
    with Fleet(tmp_path, 2, "least_squares") as fleet:
        fleet.start_all()
        fleet.await_fit()
        with streamed(fleet.addresses["s0"]) as estimates:
            fleet.add("s1", 7)
            wait_until(lambda: estimates[-1].settled and estimates[-1].rows == 127, "the model")
        with stubs.dial(fleet.addresses["s0"]) as channel:
            control = stubs.control_rpc.ControlStub(channel)
            got = control.GetEstimate(stubs.control.EstimateRequest(), timeout=30)
    expected = fleet.pooled_fit(["s0", "s1"])
    values = {**expected["coefficients"], "(intercept)": expected["intercept"]}
    assert dict(got.values) == dict(estimates[-1].values) == pytest.approx(values, rel=1e-9)
    (tmp_path / "model.json").write_text(got.result)
    new = write_csv(tmp_path / "new.csv", ["x0", "x1", "x2"], [[1, 0, 0]])
    done = asysonata("predict", tmp_path / "model.json", new)
    assert done.returncode == 0, done.stderr
    assert float(done.stdout.split()[-1]) == pytest.approx(values["x0"] + values["(intercept)"])


class Beacon(stubs.objective_rpc.ObjectiveServicer):
    """A smoothed distance to a point, nearly flat far from it. The test moves and breaks it."""

    def __init__(self, point):
        self.point = np.array(point, dtype=float)
        self.broken = False

    def Describe(self, _request, _context):
        return stubs.objective.Description(dimension=2)

    def gradient(self, x):
        return (x - self.point) / np.hypot(1, np.linalg.norm(x - self.point))

    def Evaluate(self, request, _context):
        x = np.array(request.x)
        value = np.nan if self.broken else np.hypot(1, np.linalg.norm(x - self.point))
        return stubs.objective.Evaluation(value=value, gradient=self.gradient(x))


def test_an_external_objective_is_followed_as_it_moves_and_outlives_a_fault(tmp_path):
    beacons = [Beacon(point) for point in ([300, 0], [310, 40], [280, 25])]

    def is_stationary():
        result = daemons.result("site-0")
        x = np.array(list(result.get("coefficients", {}).values()))
        return result.get("settled") and np.linalg.norm(sum(b.gradient(x) for b in beacons)) < 1e-7

    with stubs.serving(beacons) as spec, Daemons(tmp_path, {**spec, "task": "follow"}) as daemons:
        daemons.start_all()
        wait_until(is_stationary, "the median")
        beacons[1].point = np.array([-900.0, 5])
        wait_until(is_stationary, "the new median")
        beacons[2].broken = True
        wait_until(lambda: "NaN" in daemons.result("site-2")["message"], "the fault")
        wait_until(lambda: not daemons.result("site-0")["settled"], "the others to know")
        beacons[2].broken = False
        wait_until(is_stationary, "the median again")


def test_sighup_takes_up_a_newcomer_in_any_order_and_refuses_a_wrong_spec(tmp_path):
    with Fleet(tmp_path, 3) as fleet:
        fleet.start_all()
        fleet.await_fit()

        def hang_up(*agents):
            for agent in agents:
                fleet.processes[agent].send_signal(signal.SIGHUP)

        with streamed(fleet.addresses["s1"]) as estimates:
            for change, words in [
                ({"graph": {"edges": ["s0 -> s1"]}}, "strongly connected"),
                ({"model": {"loss": "poisson"}}, "`model` has changed"),
            ]:
                write_spec(tmp_path, {**fleet.content, **change})
                hang_up("s1")
                wait_until(lambda w=words: w in str(fleet.result("s1")["warnings"]), words)
            write_spec(tmp_path, fleet.content)
            hang_up("s1")
            fleet.await_log("s1", "the spec has not changed")
            fleet.add("s0", 5)
            fleet.await_fit()

            # The newcomer comes first in the spec, so every agent's index changes.
            newcomer = {**fleet.entry("new"), "address": fleet.reserve()}
            write_spec(tmp_path, {**fleet.content, "agents": [newcomer, *fleet.content["agents"]]})
            fleet.addresses = {"new": newcomer["address"], **fleet.addresses}
            hang_up("s1")
            fleet.start("new")
            fleet.await_log("s1", "took up the new spec")
            hang_up("s2", "s0")
            assert fleet.await_fit()["warnings"] == []

            write_spec(
                tmp_path, {**fleet.content, "agents": [newcomer, *fleet.content["agents"][1:]]}
            )
            del fleet.addresses["s0"]
            hang_up("s0", "s2", "new", "s1")
            assert fleet.exit_status("s0") == 0
            rows = fleet.await_fit()["rows"]
            wait_until(lambda: estimates[-1].settled and estimates[-1].rows == rows, "the stream")
        assert all(estimate.values for estimate in estimates)


def test_a_newcomer_with_other_columns_fails_alone(tmp_path):
    with Fleet(tmp_path, 3) as fleet:
        fleet.start_all(but=["s2"])
        fleet.await_fit(["s0", "s1"])
        write_csv(fleet.path("s2"), ["x0", "other", "y"], [[1, 2, 0], [2, 1, 1]])
        fleet.start("s2")
        assert fleet.exit_status("s2") == 2
        assert "other" in fleet.result("s2")["message"]
        fleet.add("s0", 5)
        fleet.await_fit(["s0", "s1"])


def test_a_site_whose_first_file_has_other_columns_does_not_end_one_that_restarts(tmp_path):
    with Fleet(tmp_path, 3) as fleet:
        fleet.path("s2").unlink()
        fleet.start_all()
        wait_until(lambda: fleet.result("s2").get("settled"), "s2 to have the others' model")
        write_csv(fleet.path("s2"), ["other", "y"], [[k % 3, k % 2] for k in range(20)])
        fleet.await_fit(["s0", "s1"])
        fleet.kill("s0")
        fleet.add("s0", 5)
        fleet.start("s0")
        [warning] = fleet.await_fit(["s0", "s1"])["warnings"]
        assert "cannot work with s2" in warning and "'other'" in warning


def test_a_policy_holds_for_a_column_that_only_later_rows_have(tmp_path):
    waived = dict.fromkeys(["min_rows", "min_cell", "max_parameter_share", "min_sites"], "none")
    (tmp_path / "policy.yaml").write_text(json.dumps({**waived, "columns": [1, 3, "label"]}))
    for agent in "ab":
        (tmp_path / f"{agent}.txt").write_text(
            "".join(f"{k} 1:{k % 4} 3:{k % 5}\n" for k in range(30))
        )
    agents = [{"id": "a", "data": "a.txt", "policy": "policy.yaml"}, {"id": "b", "data": "b.txt"}]
    spec = {"task": "follow", "model": {"loss": "least_squares"}, "agents": agents}
    with Daemons(tmp_path, spec) as daemons:
        daemons.start_all()
        wait_until(lambda: daemons.result("b").get("settled"), "the model")
        append(tmp_path / "a.txt", "7 2:5\n")
        assert daemons.exit_status("a") == 2 and "columns" in daemons.result("a")["message"]
        result = daemons.result("b")
        assert (result["status"], result["rows"], result["coefficients"]["2"]) == (
            "tracking",
            60,
            0,
        )


def test_a_policy_must_waive_its_rules_on_rows_and_keeps_its_least_number_of_sites(tmp_path):
    policy = tmp_path / "policy.yaml"
    policy.write_text("min_sites: 3\n")
    with Fleet(tmp_path, 3) as fleet:
        fleet.start("s0", "--policy", policy)
        wait_until(lambda: fleet.result("s0").get("bad_input"), "the refusal")
        assert "min_rows" in fleet.result("s0")["message"]
        fleet.kill("s0")

        append(policy, "min_rows: none\nmin_cell: none\nmax_parameter_share: none\n")
        fleet.start("s0", "--policy", policy)
        fleet.start_all(but=["s0"])
        fleet.await_fit()
        fleet.kill("s2")
        wait_until(lambda: "min_sites" in fleet.result("s0")["message"], "s0 to hold back")
        wait_until(lambda: "waits for s0" in fleet.result("s1")["message"], "s1 to say why")
        assert not fleet.result("s1")["settled"] and fleet.result("s1")["rows"] == 180
        fleet.start("s2")
        fleet.await_fit()
        audit = (fleet.out / "s0" / "audit.jsonl").read_text().splitlines()
        sums = [entry for entry in map(json.loads, audit) if entry["event"] == "sums"]
        assert [each["kind"] for each in sums[-1]["sums"]] == ["hessian counters"]
