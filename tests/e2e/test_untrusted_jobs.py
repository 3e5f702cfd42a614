"""What standing sites refuse, and what they keep from the analyst."""

import json
import time

import grpc
import pytest
from clinics import audit
from harness import append, asysonata, free_ports, write_spec
from launching import Job, tracking_spec
from standing import LINEAR, LOGISTIC, SITES, Standing, assert_pooled, write_hospitals
from stubs import ask_status, dial, peer, peer_rpc


def refusal(sites, job, **options):
    result = sites.submit(job, exit_status=2, **options)
    assert (result["status"], result["bad_input"]) == ("failed", True)
    return result["message"]


def model(formula, loss="least_squares", **data):
    return {"model": {"loss": loss, "formula": formula}, "data": data}


def test_a_job_names_no_path_and_cannot_unmask_the_sums(tmp_path):
    agents, rows = write_hospitals(tmp_path)
    with Standing(tmp_path, agents, privacy={"secure_sums": True}) as sites:
        words = refusal(sites, {**LINEAR, "data": {"file": agents[0]["data"]}})
        assert words.startswith("job-0.yaml: line 6: data.file is not for a submitted job")
        assert "cannot be false" in refusal(sites, {**LINEAR, "privacy": {"secure_sums": False}})
        assert "limit" in refusal(sites, {**LINEAR, "name": "x" * 300_000})
        with pytest.raises(grpc.RpcError, match="the limit is 262144"):
            sites.call(sites.signed({**LINEAR, "name": "x" * 300_000}))
        assert "data.file" in audit(sites.out, "north", "turned_away")[0]["breaches"][0]["detail"]
        assert_pooled(sites.submit(LINEAR), LINEAR, rows)
        assert all(entry["masked"] for entry in audit(sites.out, "east", "sending"))


def test_only_the_analyst_who_signed_a_job_can_hand_it_in_and_only_once(tmp_path):
    agents, rows = write_hospitals(tmp_path)
    with Standing(tmp_path, agents, ["ada", "bo"]) as sites:
        assert "only an analyst can submit" in refusal(sites, LINEAR, analyst="east")
        wire = sites.signed(LINEAR)
        altered = sites.signed(LINEAR)
        altered.text += b" "
        for result, words in [
            (
                sites.call(sites.signed(LINEAR, signer="east"), caller="east"),
                "only from an analyst",
            ),
            (sites.call(sites.signed(LINEAR, signer="east")), "not that of an analyst"),
            (sites.call(wire, caller="bo"), "the analyst who signed it"),
            (sites.call(wire, to="east"), "it is meant for 'north'"),
            (sites.call(altered), "did not make the signature"),
            (sites.call(sites.signed(LINEAR, signed_at=int(time.time()) - 9000)), "minutes ago"),
        ]:
            assert result["bad_input"] and words in result["message"]
        assert_pooled(sites.call(wire), LINEAR, rows)
        assert "is a replay" in sites.call(wire)["message"]
        sites.await_jobs("east", ended=1)
        for site in SITES:
            sites.kill(site, wipe=site == "west")
            sites.start(site)
            sites.await_serving(site)
        assert "is a replay" in sites.call(wire)["message"]
        # The others remember it too.
        sites.kill("north", wipe=True)
        sites.start("north")
        sites.await_serving("north")
        assert "'east' refuses this job: it is a replay" in sites.call(wire)["message"]

        plain = asysonata(*sites.arguments(LINEAR, "north")[:4], "--json")
        assert plain.returncode == 1 and "give the analyst's certificate" in plain.stderr
        assert_pooled(sites.submit(LINEAR, analyst="bo"), LINEAR, rows)


def test_a_site_checks_for_itself_a_job_that_a_neighbour_offers(tmp_path):
    agents, rows = write_hospitals(tmp_path)
    with Standing(tmp_path, agents, ["ada"]) as sites:
        forged = sites.signed(LINEAR, signer="north")
        sites.kill("north")
        hello = peer.Hello(
            protocol=1, job_digest=forged.network, sender=b"north", recipient=b"east"
        )
        version = {"incarnation": 1 << 50, "sequence": 1}
        offer = {"site": 0, "revision": version, "job": forged}
        no_columns = {"site": -1, "label": {"numeric_site": -1, "text_site": -1}}
        roster = {"fingerprints": [0] * 3, "schema": no_columns}
        state = peer.Frame(version=version, roster=roster, board={"offers": [offer]})
        with dial(sites.addresses["east"], sites.certs, "north") as channel:
            list(
                peer_rpc.PeerStub(channel).Push(iter([peer.Frame(hello=hello), state]), timeout=60)
            )
        for site in ("east", "west"):
            (breach,) = sites.await_audit(site, "decision")[0]["breaches"]
            assert breach["rule"] == "signature"
            assert audit(sites.out, site, "sending") == []
        sites.start("north")
        sites.await_serving("north")
        assert_pooled(sites.submit(LINEAR), LINEAR, rows)


def test_each_site_applies_its_own_policy_as_it_stands_at_each_job(tmp_path):
    agents, rows = write_hospitals(tmp_path)
    policy = tmp_path / "rules.yaml"
    policy.write_text("analysts: [ada]\ncolumns: [age, stay]\nrequire_secure_sums: true")
    agents[1]["policy"] = str(policy)
    secure = {"privacy": {"secure_sums": True}}
    with Standing(tmp_path, agents, ["ada", "bo"]) as sites:
        for job, analyst, rule in [
            (LINEAR, "ada", "require_secure_sums"),
            ({**LINEAR, **secure}, "bo", "analysts"),
            ({**LOGISTIC, **secure}, "ada", "columns"),
        ]:
            for site in ("north", "east"):
                words = refusal(sites, job, analyst=analyst, to=site)
                assert words == f"the policy of agent 'east' refuses this job: {rule}"
        assert audit(sites.out, "east", "sending") == []
        assert_pooled(sites.submit({**LINEAR, **secure}), LINEAR, rows)
        policy.write_text("min_rows: 50")
        assert_pooled(sites.submit(LOGISTIC, analyst="bo"), LOGISTIC, rows)


def test_a_failed_read_tells_nothing_of_a_column_that_the_policy_withholds(tmp_path):
    agents, _ = write_hospitals(tmp_path)
    (tmp_path / "rules.yaml").write_text("columns: [stay]")
    append(tmp_path / "east.csv", "7,medical,3,1\n")
    agents[1]["policy"] = str(tmp_path / "rules.yaml")
    with Standing(tmp_path, agents) as sites:
        answers = {refusal(sites, model(f"stay ~ log(age - {least})")) for least in (6, 8)}
        assert answers == {"the policy of agent 'east' refuses this job: columns"}


def test_a_list_of_analysts_refuses_jobs_that_nobody_signed(tmp_path):
    agents, _ = write_hospitals(tmp_path)
    (tmp_path / "rules.yaml").write_text("analysts: [ada]")
    agents[2]["policy"] = str(tmp_path / "rules.yaml")
    with Standing(tmp_path, agents) as sites:
        assert refusal(sites, LINEAR).endswith("'west' refuses this job: analysts")


@pytest.mark.parametrize("asked", ["east", "north"])
def test_the_analyst_learns_no_cell_path_or_count_of_one_site(tmp_path, asked):
    agents, rows = write_hospitals(tmp_path)
    append(tmp_path / "east.csv", "61,medical,SECRET,1\n" + ",surgery,2,0\n" * 17)
    with Standing(tmp_path, agents) as sites:
        fitted = sites.submit(LOGISTIC, asked)
        dirty = sites.submit(LINEAR, asked, exit_status=2)
        misspelt = sites.submit(model("sick ~ agee"), asked, exit_status=2)
        assert fitted["rows"] == len(rows) + 1 and fitted["warnings"] == []
        assert "'east' cannot use column 'stay'" in dirty["message"]
        assert "has no column 'agee'" in misspelt["message"]
        for result in (fitted, dirty, misspelt):
            text = json.dumps([result["message"], result["warnings"]])
            assert not [word for word in ("SECRET", ".csv", "17", "line") if word in text]
        sites.await_log("east", "dropped 17 of 105 rows")
        sites.await_log("east", "SECRET")


def test_no_job_brings_back_identifiers_or_says_which_site_has_a_level(tmp_path):
    agents, rows = write_hospitals(tmp_path)
    for number, agent in enumerate(agents):
        own = rows[number::3].assign(ward=lambda frame, k=number: frame.ward + "!" * (k == 1))
        own.assign(name=[f"Person{number}-{k}" for k in range(len(own))]).to_csv(
            agent["data"], index=False
        )
    with Standing(tmp_path, agents) as sites:
        for job in [
            {"task": "describe"},
            {"task": "describe", "data": {"features": ["age"], "by": "name"}},
            {"task": "describe", "data": {"categorical": ["name"]}},
            model("age ~ factor(name)"),
        ]:
            words = refusal(sites, job)
            assert "column 'name'" in words and "identifiers" in words and "Person" not in words
        assert "two classes" in refusal(sites, model("stay ~ age", "logistic"))
        (warning,) = [each for each in sites.submit(LOGISTIC)["warnings"] if "no value" in each]
        assert warning.startswith("east shares no value of column 'ward' with the other sites; ")
        clustered = {"model": {**LINEAR["model"], "standard_errors": {"cluster": "name"}}}
        assert_pooled(sites.submit(clustered), LINEAR, rows)


def test_a_job_cannot_have_a_row_taken_for_the_header(tmp_path):
    agents, rows = write_hospitals(tmp_path)
    for number, agent in enumerate(agents):
        rows[number::3][["age", "stay"]].to_csv(agent["data"], header=False, index=False)
    with Standing(tmp_path, agents) as sites:
        words = refusal(sites, {"task": "describe", "data": {"header": True}})
        assert "may be a row" in words and str(rows.age.iloc[0]) not in words
        named = {**LINEAR, "data": {"columns": ["age", "stay"], "header": False}}
        assert_pooled(sites.submit(named), LINEAR, rows)


def test_submit_says_why_it_has_nobody_to_ask(tmp_path):
    job = write_spec(tmp_path, LINEAR, "asked.yaml")
    place = f"127.0.0.1:{free_ports(1)[0]}"
    nobody = asysonata("submit", job, "--to", place, "--json")
    assert nobody.returncode == 1
    assert f"cannot reach a site at {place}" in json.loads(nobody.stdout)["message"]
    # It is refused before anything is dialled.
    exposed = asysonata("submit", job, "--to", "0.0.0.0:1")
    assert exposed.returncode == 2 and "give --certs" in exposed.stderr

    spec = tracking_spec(tmp_path, [1])
    spec["agents"][0]["address"] = place
    with Job(tmp_path, spec) as tracker:
        tracker.call("up")
        with dial(place) as channel:
            assert ask_status(channel).phase == "tracking"
        other = asysonata("submit", job, "--to", place)
    assert other.returncode == 2 and "lacks `task: serve`" in other.stderr
