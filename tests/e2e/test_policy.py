"""A site's policy, as real agents, `check` and `simulate` apply it."""

import json
import urllib.request

import grpc
import numpy as np
import pytest
import stubs
from by_hand import Daemons
from clinics import NO_ROW_RULES, assert_refused, audit, clinics, with_policy, write_clinic
from harness import asysonata, run_job, wait_until, write_csv, write_spec
from launching import tracking_spec
from test_objective import Bowl
from wiretap import Wiretap


def test_a_refusal_sends_only_the_rule_and_a_mended_job_runs(tmp_path):
    spec = clinics(tmp_path, "{}")
    write_clinic(tmp_path, "north", [50, "psychiatry", 3])
    with Daemons(tmp_path, spec) as daemons, Wiretap(daemons.addresses["east"]) as tap:

        def heard():
            return b"".join(list(tap.heard.values()))

        tapped = json.loads(json.dumps(daemons.content))
        tapped["agents"][1]["address"] = tap.address
        own_spec, metrics = write_spec(tmp_path, tapped, "north.yaml"), daemons.reserve()
        daemons.start("north", "--metrics", metrics, spec=own_spec)
        daemons.await_status("north", lambda status: status.get("message"), "its refusal")
        with stubs.dial(daemons.addresses["north"]) as channel:
            served = str(stubs.ask_status(channel))
        opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        served += opener.open(f"http://{metrics}/metrics", timeout=30).read().decode()
        # Until west starts, north has no other site's names to pass on.
        daemons.start("east")
        wait_until(lambda: b"min_cell" in heard(), "the refusal to be sent")
        assert [word for word in (b"surgery", b"stay") if word in heard()] == []
        daemons.start("west")
        assert "'psychiatry' in only 1 row" in assert_refused(daemons, "north", "min_cell")
        assert "min_cell" in served
        assert "psychiatry" not in served
        assert b"psychiatry" not in heard()
        events = [entry["event"] for entry in audit(daemons.out, "north")]
        assert [event for event in events if event != "peer"] == ["job", "decision", "outcome"]
        assert "psychiatry" in audit(daemons.out, "north", "decision")[0]["breaches"][0]["detail"]

        (tmp_path / "rules.yaml").write_text("min_cell: 1")
        daemons.start("north", spec=own_spec)
        daemons.start_all(but=["north"])
        assert [daemons.exit_status(agent) for agent in daemons.addresses] == [0, 0, 0]
        assert b"psychiatry" in heard()


@pytest.mark.parametrize(
    ("policy", "rule", "detail"),
    [
        ("min_rows: 21", "min_rows", "20 rows"),
        ("columns: [age, ward]", "columns", "'stay'"),
        ("require_secure_sums: true", "require_secure_sums", "secure_sums: true"),
        ("min_rows: 5\nmin_cells: 3", "it cannot be read", "own.yaml: line 2: unknown key"),
        (None, "it cannot be read", "own.yaml"),
    ],
)
def test_the_flag_overrides_the_specs_policy(tmp_path, policy, rule, detail):
    own = tmp_path / "own.yaml"
    if policy:
        own.write_text(policy)
    with Daemons(tmp_path, clinics(tmp_path, "{}")) as daemons:
        daemons.start("north", "--policy", own)
        daemons.start_all(but=["north"])
        assert detail in assert_refused(daemons, "north", rule)
        checked = asysonata("check", daemons.spec, "--id", "north", "--policy", own)
        assert checked.returncode == 2
        assert daemons.result("north")["message"] in checked.stderr


def test_a_flag_that_names_no_policy_is_bad_usage(tmp_path):
    with Daemons(tmp_path, clinics(tmp_path)) as daemons:
        daemons.start("north", "--policy", "")
        assert daemons.exit_status("north") == 2
        assert asysonata("check", daemons.spec, "--id", "north", "--policy", "").returncode == 2
        assert "needs the --id" in asysonata("check", daemons.spec, "--policy", "p").stderr


@pytest.mark.parametrize("masked", [False, True])
@pytest.mark.parametrize("rule", ["max_parameter_share", "min_sites"])
def test_what_only_the_other_sites_show_is_refused_before_any_sum(tmp_path, rule, masked):
    # Secure sums need three sites with rows themselves, so the policy asks for a fourth.
    spec = {**clinics(tmp_path, "min_sites: 4"), "privacy": {"secure_sums": masked}}
    south = write_csv(
        tmp_path / "south.csv", ["age", "ward", "stay"], [[k, "medical", k] for k in range(9)]
    )
    spec["agents"].append({"id": "south", "data": str(south)})
    if rule == "min_sites":
        write_csv(tmp_path / "west.csv", ["age", "ward", "stay"], [])
    else:
        write_clinic(tmp_path, "west", *([40, ward, 1] for ward in "abcd"))
    with Daemons(tmp_path, spec) as daemons:
        assert asysonata("check", daemons.spec, "--id", "north").returncode == 0
        daemons.start_all()
        assert_refused(daemons, "north", rule)
        assert audit(daemons.out, "north", "outcome")[0]["sums"] == []
        for command in ("check", "simulate"):
            done = asysonata(command, daemons.spec)
            assert done.returncode == 2
            assert daemons.result("north")["message"] in done.stderr


def test_the_launcher_runs_what_a_policy_allows_and_ends_what_it_refuses(tmp_path):
    spec = clinics(tmp_path, "columns: [age, ward, stay]")
    spec["agents"].append({"id": "hub", "relay": True, "policy": "hub.yaml"})
    path = write_spec(tmp_path, spec)
    for policy, exit_status in (("columns: []", 0), ("min_sites: 4", 2)):
        (tmp_path / "hub.yaml").write_text(policy)
        for command in (["run", "--out", tmp_path / "out"], ["simulate"]):
            done = asysonata(*command, path, "--json")
            assert done.returncode == exit_status, done.stderr
            assert ("'hub' refuses" in json.loads(done.stdout)["message"]) == (exit_status == 2)


@pytest.mark.parametrize("masked", [False, True])
def test_a_closed_sites_refusal_reaches_the_others_through_a_relay(tmp_path, masked):
    spec = clinics(tmp_path, "min_rows: 21")
    agents = [{**agent, "inbound": False} for agent in spec["agents"]]
    job = {"model": spec["model"], "agents": [*agents, {"id": "hub", "relay": True}]}
    result = run_job(tmp_path, {**job, "privacy": {"secure_sums": masked}}, exit_status=2)
    assert result["message"] == "the policy of agent 'north' refuses this job: min_rows"
    assert "asks for 21" in (tmp_path / "out/north/result.json").read_text()
    for agent in ("east", "west", "hub"):
        (outcome,) = audit(tmp_path / "out", agent, "outcome")
        assert outcome["message"] == "the policy of agent 'north' refuses this job: min_rows"


def test_an_external_objective_is_not_called_until_the_rules_on_rows_are_off(tmp_path):
    bowls = [Bowl(np.full(2, k), np.ones(2)) for k in range(3)]
    with (
        stubs.serving(bowls) as spec,
        Daemons(tmp_path, with_policy(tmp_path, spec, "")) as daemons,
    ):
        for policy, rule in (("{}", "min_rows"), (NO_ROW_RULES + "columns: [a]", "columns")):
            (tmp_path / "rules.yaml").write_text(policy)
            daemons.start_all()
            assert "cannot be checked" in assert_refused(daemons, "site-0", rule)
        assert bowls[0].calls == 0
        (tmp_path / "rules.yaml").write_text(NO_ROW_RULES)
        daemons.start_all()
        assert [daemons.exit_status(agent) for agent in daemons.addresses] == [0, 0, 0]


def test_a_tracked_signal_is_held_to_the_columns_from_wherever_it_comes(tmp_path):
    spec = with_policy(tmp_path, tracking_spec(tmp_path, [1, 2, 6]), NO_ROW_RULES + "columns: [a]")
    with Daemons(tmp_path, spec) as daemons:
        daemons.start_all()
        assert "'load'" in assert_refused(daemons, "s0", "columns")

        (tmp_path / "rules.yaml").write_text(NO_ROW_RULES + "columns: [load]")
        daemons.start_all()
        daemons.await_mean(3)
        stubs.set_signal(daemons.addresses["s0"], load=4)
        daemons.await_mean(4)
        daemons.processes["s0"].terminate()
        daemons.exit_status("s0")

        # The checkpoint has a signal that the new policy forbids.
        (tmp_path / "rules.yaml").write_text(NO_ROW_RULES + "columns: [a]")
        (tmp_path / "s0.csv").unlink()
        earlier = len(audit(daemons.out, "s0"))
        daemons.start("s0")
        with pytest.raises(grpc.RpcError) as refusal:
            stubs.set_signal(daemons.addresses["s0"], load=4)
        assert "policy refuses this signal: columns" in refusal.value.details()
        write_csv(tmp_path / "s0.csv", ["load"], [[100]])
        daemons.await_log("s0", "policy refuses this signal: columns: the job uses column 'load'")
        wait_until(lambda: daemons.result("s0").get("rows") == 2, "a mean of the other two")
        assert not any(entry.get("columns") for entry in audit(daemons.out, "s0")[earlier:])


def test_the_preview_lists_what_the_audit_then_records(tmp_path):
    spec = clinics(tmp_path, "{}")
    path = write_spec(tmp_path, spec)
    preview = asysonata("check", path, "--id", "north")
    assert preview.returncode == 0
    assert asysonata("run", path, "--out", tmp_path / "out").returncode == 0
    (sent,) = audit(tmp_path / "out", "north", "sending")
    for words in [
        "north would send to east:",
        f"column 'age': numbers, with the rounded mean {sent['columns'][0]['rounded_mean']:g}\n",
        "column 'ward': categories 'medical', 'surgery'\n",
        "the label 'stay': numbers\n",
        "not masked",
        "rules.yaml allows this job",
        *sent["facts"],
        *sent["kinds_of_sums"],
    ]:
        assert words in preview.stdout
    masked = write_spec(tmp_path, {**spec, "privacy": {"secure_sums": True}})
    said = asysonata("check", masked, "--id", "north").stdout
    assert "masked, so that only totals" in said
    assert [words for words in ("not masked", "rounded mean", "64-bit") if words in said] == []


def test_check_knows_relays_closed_sites_and_policies_that_are_elsewhere(tmp_path):
    spec = clinics(tmp_path)
    agents = [{**agent, "inbound": False} for agent in spec["agents"]]
    agents[1]["policy"] = "absent.yaml"
    edges = [edge for a in agents for edge in (f"{a['id']} -> hub", f"hub -> {a['id']}")]
    hub = {"id": "hub", "relay": True, "address": "127.0.0.1:7400"}  # `check` dials nobody.
    path = write_spec(tmp_path, {**spec, "agents": [*agents, hub], "graph": {"edges": edges}})
    whole = asysonata("check", path)
    assert whole.returncode == 0
    assert "in all: 60 rows" in whole.stdout
    assert "absent.yaml is not on this machine" in whole.stderr
    assert asysonata("check", path, "--id", "east").returncode == 2
    north = asysonata("check", path, "--id", "north").stdout
    assert "north listens nowhere, and calls hub at 127.0.0.1:7400\n" in north
    relay = asysonata("check", path, "--id", "hub").stdout
    assert "by north, east and west, and calls nobody" in relay
    assert "a relay has no data" in relay
