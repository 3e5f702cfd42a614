"""audit.jsonl: what it records, and what it survives."""

import json
import os
import resource

import yaml
from by_hand import Daemons
from clinics import (
    IDS,
    NO_ROW_RULES,
    assert_refused,
    audit,
    clinics,
    with_policy,
    write_clinic,
)
from harness import LAUNCHER, run_job, wait_until, write_spec
from launching import output_of, tracking_spec
from test_kept_results import tracing
from test_keys import fingerprint


def test_it_records_the_job_the_peers_what_was_sent_and_the_outcome(tmp_path):
    spec = {**clinics(tmp_path, "min_rows: 15"), "security": {"certs": "certs"}}
    with Daemons(tmp_path, spec) as daemons:
        certs = daemons.write_certificates()
        daemons.start_all()
        assert daemons.exit_status("north") == 0
    job, decision, sending, *between, outcome = audit(daemons.out, "north")
    assert [agent["id"] for agent in yaml.safe_load(job["spec"])["agents"]] == IDS
    assert (job["policy"]["min_rows"], job["policy"]["min_cell"]) == (15, 3)
    assert decision["decision"] == "allowed"
    assert (sending["to"], sending["masked"]) == (["east"], False)
    columns = {column["name"]: column.get("levels") for column in sending["columns"]}
    assert columns == {"age": None, "ward": ["medical", "surgery"], "stay": None}
    peers = {e["peer"]: e["certificate_sha256"] for e in between if e["event"] == "peer"}
    assert peers == {peer: fingerprint(certs / f"{peer}.crt") for peer in ("east", "west")}
    assert outcome["status"] == "converged"
    assert any("hessian" in sums["kind"] for sums in outcome["sums"])
    assert all(sums["count"] > 0 and not sums["masked"] for sums in outcome["sums"])


def test_under_secure_sums_it_records_only_masked_sums(tmp_path):
    spec = clinics(tmp_path, "require_secure_sums: true")
    run_job(tmp_path, {**spec, "privacy": {"secure_sums": True}})
    for agent in IDS:
        (sending,) = audit(tmp_path / "out", agent, "sending")
        assert sending["masked"]
        assert not any("rounded_mean" in column for column in sending["columns"])
    outcomes = [audit(tmp_path / "out", agent, "outcome")[0] for agent in IDS]
    assert {sums["masked"] for outcome in outcomes for sums in outcome["sums"]} == {True}


def test_reruns_only_append_even_after_a_torn_line(tmp_path):
    spec = clinics(tmp_path)
    run_job(tmp_path, spec)
    path = tmp_path / "out/west/audit.jsonl"
    torn = path.read_bytes()[:-9]
    path.write_bytes(torn)
    (tmp_path / "west.csv").write_text("age,ward,stay\n1,medical\n")
    run_job(tmp_path, spec, exit_status=2)
    whole = path.read_bytes()
    assert whole.startswith(torn + b"\n")
    added = [json.loads(line) for line in whole[len(torn) + 1 :].splitlines()]
    assert [entry["event"] for entry in added if entry["event"] != "peer"] == ["job", "outcome"]
    assert "west.csv: line 2" in added[-1]["message"]
    run_job(tmp_path, {**spec, "agents": spec["agents"][:2]})
    assert path.read_bytes() == whole


def test_any_bytes_in_names_leave_one_json_object_a_line(tmp_path):
    level = 'a"\\\n\u2028\x85\x1b}é'
    spec = clinics(tmp_path)
    write_clinic(tmp_path, "north", [1, '"' + level.replace('"', '""') + '"', 1])
    policy = tmp_path / os.fsdecode(b"rules\xff.yaml")
    policy.write_text("min_cell: none")
    with Daemons(tmp_path, spec) as daemons:
        daemons.start("north", "--policy", policy)
        daemons.start_all(but=["north"])
        assert daemons.exit_status("north") == 0
    assert level in audit(daemons.out, "north", "sending")[0]["columns"][1]["levels"]
    assert audit(daemons.out, "north", "job")[0]["policy"]["file"].endswith("rules\ufffd.yaml")


def test_a_killed_agent_has_recorded_its_sums_and_a_stopped_one_its_outcome(tmp_path):
    with Daemons(tmp_path, tracking_spec(tmp_path, [1, 2, 6])) as daemons:
        daemons.start_all()
        daemons.await_mean(3)
        daemons.kill("s0")
        daemons.processes["s1"].terminate()
        assert daemons.exit_status("s1") == 0
    assert audit(daemons.out, "s0", "sending")[-1]["columns"] == [
        {"name": "load", "type": "numbers"}
    ]
    assert audit(daemons.out, "s0", "sums")[-1]["sums"][0]["kind"] == "mean counters"
    assert audit(daemons.out, "s0", "outcome") == []
    assert audit(daemons.out, "s1")[-1]["status"] == "stopped"


def test_it_waits_for_the_disk_only_under_a_policy(tmp_path):
    out, log = tmp_path / "out", tmp_path / "calls"
    spec = write_spec(tmp_path, clinics(tmp_path, "{}"))
    output_of(*tracing(log), LAUNCHER, "run", spec, "--out", out)
    synced = [agent for agent in IDS if f"{out / agent / 'audit.jsonl'}>" in log.read_text()]
    assert synced == ["north"]


def test_an_audit_that_cannot_be_written_stops_only_a_job_under_a_policy(tmp_path):
    with Daemons(tmp_path, clinics(tmp_path)) as daemons:
        (daemons.out / "north/audit.jsonl").mkdir(parents=True)
        (tmp_path / "rules.yaml").write_text("{}")
        daemons.start("north", "--policy", tmp_path / "rules.yaml")
        daemons.start_all(but=["north"])
        assert "audit.jsonl" in assert_refused(daemons, "north", "its audit cannot be written")
        daemons.start_all()
        assert daemons.exit_status("north") == 0


def test_an_audit_that_fills_up_in_mid_job_stops_it(tmp_path):
    spec = with_policy(tmp_path, tracking_spec(tmp_path, [1, 2, 6]), NO_ROW_RULES)
    with Daemons(tmp_path, spec) as daemons:
        # It must be longer than any other file, which the limit on size also holds for.
        path = daemons.out / "s0/audit.jsonl"
        path.parent.mkdir(parents=True)
        path.write_text(json.dumps({"event": "x" * 100_000}) + "\n")
        process = daemons.start("s0")
        wait_until(lambda: len(audit(daemons.out, "s0", "sending")) == 2, "its signal")
        resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (path.stat().st_size,) * 2)
        daemons.start_all(but=["s0"])
        assert "too large" in assert_refused(daemons, "s0", "its audit cannot be written")
