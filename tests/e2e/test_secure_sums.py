"""Secure sums give the pooled answer, in good time and through faults, or a clear refusal."""

import json
import re

import numpy as np
import pytest
from by_hand import Daemons
from harness import (
    assert_pooled_answer,
    asysonata,
    load_case,
    relative_error,
    run_job,
    write_csv,
    write_spec,
)
from launching import output_of
from pooled import draw_rows, solve, synthetic_job, write_sites
from test_link_delays import JITTER, on, simulate

SECURE = {"privacy": {"secure_sums": True}}


@pytest.mark.parametrize("case", ["heart", "longley", "abalone", "penguins", "sparse-text"])
def test_the_answer_and_its_standard_errors_are_those_of_the_plain_job(tmp_path, case):
    spec, expected = load_case(case)
    plain = simulate(tmp_path, spec)[0]
    secure = run_job(tmp_path, {**spec, **SECURE})
    assert relative_error(secure, expected) <= max(1e-12, 10 * relative_error(plain, expected))
    assert secure.keys() >= plain.keys()
    for field in ("rows", "objective", "deviance", "standard_errors"):
        assert secure.get(field, 0) == pytest.approx(plain.get(field, 0), rel=1e-7)


@pytest.mark.parametrize(
    ("case", "changes"),
    [
        ("heart", on("complete")),
        ("heart", on("exponential")),
        ("heart", {}),
        ("heart", {"faults": JITTER}),
        ("a9a", on("complete")),
        ("bank", {"agents": 30}),
        ("penguins", {}),
        ("longley", {}),
        ("ring", {}),
    ],
)
def test_masks_cost_at_most_twice_the_link_delays(tmp_path, case, changes):
    spec = {**load_case(case)[0], **changes}
    assert simulate(tmp_path, {**spec, **SECURE})[1] <= 2 * simulate(tmp_path, spec)[1]


@pytest.mark.parametrize("task", ["logistic", "least_squares", "average"])
def test_check_predicts_the_delays_which_are_at_most_twice_the_plain_ones(tmp_path, task):
    spec, _ = synthetic_job(tmp_path, [60] * 8)
    spec |= {"task": "average", "model": {}} if task == "average" else {"model": {"loss": task}}
    said = asysonata("check", write_spec(tmp_path, {**spec, **SECURE})).stdout
    predicted = re.search(r"time: about (\d+) link delays, by .*masked", said)[1]
    delays = simulate(tmp_path, {**spec, **SECURE})[1]
    assert delays == pytest.approx(int(predicted), rel=0.35)
    assert delays <= 2 * simulate(tmp_path, spec)[1]


def test_a_mean_is_exact_at_any_scale(tmp_path):
    matrix = np.random.default_rng(2).normal(1, 1, (40, 4)) * [1e-200, 1e-9, 1, 1e120]
    agents = write_sites(tmp_path, matrix[:, :3], matrix[:, 3], [1, 9, 30])
    result = run_job(tmp_path, {"task": "average", "agents": agents, **SECURE})
    assert list(result["value"].values()) == pytest.approx(matrix.mean(axis=0), rel=1e-14, abs=0)
    assert (result["rows"], result["all_reduces"]) == (40, 1)


def test_time_stamps_and_odd_units_cost_no_digits(tmp_path):
    matrix, labels = draw_rows("logistic", 300, 3, seed=4)
    matrix = matrix * [1e-30, 1e3, 1e25] + [0, 1.7e12, 0]
    agents = write_sites(tmp_path, matrix, labels, [100] * 3)
    spec = {"model": {"loss": "logistic"}, "agents": agents}
    result = run_job(tmp_path, {**spec, **SECURE})
    expected = solve("logistic", matrix, labels)
    assert result["coefficients"] == pytest.approx(expected["coefficients"], rel=1e-6, abs=0)
    assert simulate(tmp_path, {**spec, **SECURE})[1] <= 2 * simulate(tmp_path, spec)[1]


@pytest.mark.parametrize("wipe", [False, True])
def test_a_site_that_is_killed_under_loss_and_tls_changes_only_the_time(tmp_path, wipe):
    spec, expected = synthetic_job(tmp_path, [60, 40, 50, 30])
    spec["agents"][0]["slow_ms"] = 120
    keys = {"faults": {"drop": 0.3}, "security": {"certs": "certs"}}
    with Daemons(tmp_path, {**spec, **keys, **SECURE}) as daemons:
        daemons.write_certificates()
        daemons.start_all()
        daemons.await_steps("site-2")
        daemons.kill("site-2", wipe)
        daemons.start("site-2")
        daemons.assert_all_reach(expected)
        assert "setting up again" not in daemons.log("site-1")


def test_without_tls_a_restart_keeps_the_secret_that_hides_the_fingerprint(tmp_path):
    spec, expected = synthetic_job(tmp_path, [60, 40, 50])
    spec["agents"][0]["slow_ms"] = 120
    with Daemons(tmp_path, {**spec, **SECURE}) as daemons:
        daemons.start_all()
        daemons.await_steps("site-2")
        daemons.kill("site-2")
        daemons.start("site-2")
        daemons.assert_all_reach(expected)
        assert "setting up again" not in daemons.log("site-1")
        assert (daemons.out / "site-2/secret").stat().st_mode & 0o077 == 0


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"task": "track", "model": {}}, "is for the tasks fit, average and describe"),
        ({"solver": {"step": 0.1}}, "solver.step"),
        ({"solver": {"precondition": "none"}}, "precondition: none"),
        ({"solver": {"method": "sonata"}}, "solver.method sonata"),
        ({"agents": [{"id": "a", "data": "a"}, {"id": "b", "data": "b"}]}, "at least 3 sites"),
        (
            {"agents": [{"id": i, "data": i} for i in "ab"] + [{"id": "c", "relay": True}]},
            "the job has 2",
        ),
    ],
)
def test_what_cannot_be_masked_is_refused(tmp_path, fit, changes, words):
    path = write_spec(tmp_path, {**fit[0], **changes, **SECURE})
    for command in ("check", "simulate"):
        done = asysonata(command, path)
        assert done.returncode == 2
        assert re.search(rf"job.yaml: line \d+: privacy.secure_sums .*{words}", done.stderr)


def test_a_site_with_no_rows_does_not_count_towards_the_three(tmp_path):
    spec, expected = synthetic_job(tmp_path, [60, 0, 50, 40])
    run_job(tmp_path, {**spec, **SECURE})
    assert_pooled_answer(tmp_path / "out", expected, 4)
    spec["agents"].pop()
    result = run_job(tmp_path, {**spec, **SECURE}, exit_status=2)
    assert "needs at least 3 sites with data, but there is no complete row at" in result["message"]
    assert result["all_reduces"] == 0


def test_the_job_does_not_go_on_without_a_site_that_comes_back_empty(tmp_path):
    spec, _ = synthetic_job(tmp_path, [60, 40, 50, 30])
    spec["agents"][0]["slow_ms"] = 200
    with Daemons(tmp_path, {**spec, **SECURE}) as daemons:
        daemons.start_all()
        daemons.await_steps("site-2")
        daemons.kill("site-2")
        file = tmp_path / "site-2.csv"
        file.write_text(file.read_text().splitlines()[0] + "\n")
        daemons.start("site-2")
        assert daemons.exit_status("site-1") == 2
        assert "totals with and without a site" in daemons.result("site-1")["message"]
        for site in ("site-1", "site-2"):
            daemons.await_log(site, "will show what has changed")


@pytest.mark.parametrize("task", ["fit", "average"])
def test_every_sites_audit_counts_every_sum_as_masked_whoever_led_it(tmp_path, fit, task):
    spec = fit[0] if task == "fit" else {"task": task, "agents": fit[0]["agents"]}
    result = run_job(tmp_path, {**spec, **SECURE})
    for agent in spec["agents"]:
        last_line = (tmp_path / "out" / agent["id"] / "audit.jsonl").read_text().splitlines()[-1]
        sums = json.loads(last_line)["sums"]
        assert all(kind["masked"] for kind in sums)
        assert sum(kind["count"] for kind in sums) == result["all_reduces"]


def test_sites_that_name_one_file_get_a_warning(tmp_path, fit):
    spec = {**fit[0], **SECURE}
    spec["agents"][2]["data"] = spec["agents"][0]["data"]
    for command in (["check"], ["simulate"], ["run", "--out", tmp_path / "out"]):
        done = asysonata(*command, write_spec(tmp_path, spec))
        assert "site-0 and site-2 read one file" in done.stderr


def test_a_key_with_a_passphrase_and_a_certificate_in_the_cas_place_are_named(tmp_path, fit):
    path = write_spec(tmp_path, {**fit[0], "security": {"certs": "certs"}, **SECURE})
    certs = tmp_path / "certs"
    assert asysonata("certs", path, "--out", certs).returncode == 0
    lock = "pkey -aes128 -passout pass:word -in site-0.key"
    (certs / "site-0.key").write_text(output_of("openssl", *lock.split(), cwd=certs))
    assert "without a passphrase" in asysonata("check", path, "--id", "site-0").stderr
    (certs / "ca.crt").write_text((certs / "site-0.crt").read_text())
    assert "is a copy of site-0.crt" in asysonata("check", path, "--id", "site-0").stderr


def test_a_masking_key_under_a_certificate_for_another_purpose_ends_the_job(tmp_path, fit):
    with Daemons(tmp_path, {**fit[0], "security": {"certs": "certs"}, **SECURE}) as daemons:
        certs = daemons.write_certificates()
        (certs / "mail.ext").write_text("extendedKeyUsage = emailProtection\n")
        for command in (
            "req -new -key site-2.key -subj /CN=site-2 -out mail.csr",
            "x509 -req -in mail.csr -CA ca.crt -CAkey ca.key -extfile mail.ext -out site-2.crt",
        ):
            output_of("openssl", *command.split(), cwd=certs)
        daemons.start_all()
        assert daemons.exit_status("site-0") == 2
        assert "masking key of site-2: its certificate was made for another" in daemons.log(
            "site-0"
        )


def test_a_site_whose_spec_lacks_the_key_is_sent_nothing(tmp_path, fit):
    with Daemons(tmp_path, {**fit[0], **SECURE}) as daemons:
        lax = write_spec(tmp_path, {**daemons.content, "privacy": {}}, "lax.yaml")
        daemons.start_all(but=["site-2"])
        daemons.start("site-2", spec=lax)
        daemons.await_log("site-2", "their specs differ in `privacy`")
        status = daemons.await_status("site-2", lambda status: status["inbound"], "its edges")
        assert [edge["messages"] for edge in status["inbound"]] == [0, 0]


def test_a_tiny_site_with_numbers_where_others_have_text_is_named_and_quotes_no_cell(tmp_path):
    rows = [["ab"[k % 2], k] for k in range(20)]
    agents = [
        {"id": "big", "data": str(write_csv(tmp_path / "big.csv", ["ward", "y"], rows))},
        {"id": "tiny", "data": str(write_csv(tmp_path / "tiny.csv", ["ward", "y"], [[4711, 1]]))},
    ]
    result = run_job(
        tmp_path, {"model": {"loss": "least_squares"}, "agents": agents}, exit_status=2
    )
    assert "column 'ward' is numeric at tiny but text at big" in result["message"]
    assert "4711" not in result["message"]
