"""The seat of one site's operator, who has no folder and no file but that site's own."""

import json
import os
import re
import shutil
import signal
import subprocess

import pytest
import stubs
from by_hand import Daemons
from harness import BUILD, ROOT, append, asysonata, relative_error, wait_until, write_spec
from launching import output_of, slowed
from namespaces import HOSTS, ipv4
from wards import Study

SITES = dict(zip(["north", "east", "south"], HOSTS, strict=True))
ENVIRONMENT = {**os.environ, "PATH": f"{BUILD / 'bin'}:{os.environ['PATH']}"}


def recipe():
    """The spec, the commands of whoever makes the certificates, and those of the site north."""
    manual = (ROOT / "docs/deployment.md").read_text().replace(".example", ".test")
    section = manual.split("## By hand")[1].split("\n## ")[0]
    return re.findall(r"```\w+\n(.*?)```", section, re.DOTALL)


def test_the_manuals_recipe_works_from_one_folder_a_site(tmp_path, network):
    spec, issuing, commands = recipe()
    study = Study(tmp_path, ids=SITES)
    for table in study.tables.values():
        table[0][-1] = "readmitted"
    study.spec()
    (tmp_path / "study.yaml").write_text(spec)
    output_of("sh", "-ec", issuing, cwd=tmp_path, env=ENVIRONMENT)
    runs = {}
    for site, host in SITES.items():
        folder = tmp_path / site
        (folder / "certs").mkdir(parents=True)
        shutil.move(tmp_path / f"{site}.csv", folder)
        for name in ("study.yaml", "certs/ca.crt", f"certs/{site}.crt", f"certs/{site}.key"):
            shutil.copy(tmp_path / name, folder / name)
        # As on Debian, a machine's own name is a loopback address to itself.
        hosts = [f"{'127.0.1.1' if s == site else ipv4(h)} {s}.test\n" for s, h in SITES.items()]
        (folder / "hosts").write_text("".join(hosts))
        script = "mount --bind hosts /etc/hosts\n" + commands.replace("north", site)
        runs[site] = subprocess.Popen(
            [*network.enter(host), "sh", "-ec", script],
            cwd=folder,
            env=ENVIRONMENT,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
    for site, run in runs.items():
        stdout, stderr = run.communicate(timeout=120)
        assert run.returncode == 0, stderr
        out = tmp_path / site / "out"
        result = json.loads((out / site / "result.json").read_text())
        assert relative_error(result, study.expected()) <= 1e-6
        assert "listening on 0.0.0.0:7400" in stderr
        slope = f"{result['coefficients']['age']:.6g}"
        assert stdout.count("study: converged") == stdout.count(slope) == 2  # Daemon and status.
        page = (out / "report.html").read_text()
        assert all(words in page for words in ('good">converged', "3 agents; 150 rows", slope))
        assert 'class="amiss"' not in page


def test_another_name_for_loopback_stays_on_loopback(tmp_path, network):
    (tmp_path / "hosts").write_text("127.0.0.1 private.test\n")
    agents = [{"id": "a", "address": "private.test:7400"}]
    mount = ["sh", "-c", f'mount --bind {tmp_path}/hosts /etc/hosts && exec "$@"', "sh"]
    with Daemons(
        tmp_path, {"task": "track", "agents": agents, "security": {"insecure": True}}
    ) as daemons:
        daemons.start("a", before=[*network.enter("alder"), *mount])
        daemons.await_log("a", "listening on private.test:7400 (127.0.0.1)")
        assert (
            output_of(*network.enter("alder"), "ss", "-Hltn").split()[3].endswith("127.0.0.1]:7400")
        )


@pytest.fixture
def sites(tmp_path, fit):
    """Daemons with a folder each, in which `out` is theirs alone."""
    with Daemons(tmp_path, slowed(fit[0], 500)) as daemons:
        for agent in daemons.addresses:
            daemons.start(agent, out=tmp_path / agent / "out")
        daemons.out = tmp_path / "site-1/out"
        yield daemons


def test_status_and_report_show_the_job_as_this_agent_knows_it(sites, fit):
    def call(*arguments):
        done = asysonata(*arguments, cwd=sites.out.parent)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    sites.await_steps("site-1")
    sites.processes["site-0"].send_signal(signal.SIGSTOP)
    sites.await_status("site-1", lambda status: status["missing"] == ["site-0"], "the silence")
    status = json.loads(call("status", sites.spec, "--json"))
    assert [agent.get("elsewhere") for agent in status["agents"]] == [True, None, True]
    states = {(edge["from"], edge["to"]): edge["state"] for edge in status["edges"]}
    assert len(states) == 4
    assert (states["site-0", "site-1"], states["site-2", "site-1"]) == ("dead", "live")
    assert re.search(r"site-0 +elsewhere.*missing", call("status", "out"))

    sites.processes["site-0"].send_signal(signal.SIGCONT)
    assert sites.exit_status("site-1") == 0
    for place in ([sites.spec], [sites.spec, "--out", "out"], ["out"], ["out/site-1"]):
        assert relative_error(json.loads(call("status", *place, "--json")), fit[1]) <= 1e-6
    for place in (sites.out, sites.out / "site-1"):
        call("report", place)
        page = (place / "report.html").read_text()
        assert all(words in page for words in ('good">converged', "3 agents", 'class="series"'))
        assert call("predict", place, fit[0]["agents"][1]["data"]).count("\n") == 41


def test_down_at_one_site_stops_its_agent_and_no_other(sites):
    sites.await_steps("site-1")
    done = asysonata("down", sites.out, "--json")
    assert (done.returncode, json.loads(done.stdout)["status"]) == (0, "stopped")
    assert [process.poll() for process in sites.processes.values()] == [None, 1, None]


def test_check_lists_one_sites_columns_levels_and_edges(tmp_path):
    study = Study(tmp_path)
    study.tables["lyon"][7][1] = "rehba"
    spec = write_spec(tmp_path, study.spec())
    append(tmp_path / "oslo.csv", "another site's file is not read\n")
    (tmp_path / "graz.csv").unlink()
    done = asysonata("check", spec, "--id", "lyon")
    assert (done.returncode, "graz.csv" in done.stderr) == (0, False)
    assert "has 'rehba' (line 8) in only a row or two" in done.stderr
    ages, wards, _, labels = zip(*study.tables["lyon"][1:], strict=True)
    for words in (
        f"age: numbers from {min(ages)} to {max(ages)}",
        f"'rehab' ({wards.count('rehab')}), 'rehba' (1)",
        f"died (the label): 'no' ({labels.count('no')}), 'yes' ({labels.count('yes')})",
        "50 rows, 5 features ('age', 'ward=général'",
        "lyon is called (no address) by oslo and graz",
    ):
        assert words in done.stdout

    (tmp_path / "oslo.csv").unlink()
    assert "'rehba' (1)" in asysonata("check", spec).stdout
    for agent, words in (("graz", "graz.csv"), ("lion", "the nearest is 'lyon'")):
        done = asysonata("check", spec, "--id", agent)
        assert (done.returncode, words in done.stderr) == (2, True)


def test_the_site_with_the_level_that_separates_is_told_where_it_is(tmp_path):
    study = Study(tmp_path)
    study.tables["lyon"][7][1] = "rehba"
    with Daemons(tmp_path, study.spec()) as daemons:
        daemons.start_all()
        assert [daemons.exit_status(site) for site in daemons.addresses] == [1, 1, 1]
        assert "lyon.csv, line 8: lyon has the level 'rehba'" in daemons.log("lyon")
        assert "check --id" in daemons.result("oslo")["message"]


def test_a_site_that_cannot_read_its_data_says_so_at_once_and_keeps_the_cell(tmp_path, fit):
    data = tmp_path / "site-1.csv"
    good = data.read_text()
    append(data, "1,Mrs Secret,1,1,1,1\n")
    with Daemons(tmp_path, {**fit[0], "graph": {"topology": "ring"}}) as daemons:
        daemons.start("site-2")
        daemons.await_status("site-2", lambda status: status["phase"] == "set-up", "set-up")
        daemons.start("site-1")
        # The ring is open, so site-1 stays to tell site-0, and can be asked meanwhile.
        daemons.await_status("site-1", lambda status: status["status"] == "failed", "the failure")
        with stubs.dial(daemons.addresses["site-1"]) as channel:
            served = stubs.ask_status(channel).message
        assert "cannot read its data" in served
        assert "Secret" not in served
        daemons.start("site-0")
        assert [daemons.exit_status(agent) for agent in daemons.addresses] == [2, 2, 2]
        assert "line 42" in daemons.result("site-1")["message"]
        for other in ("site-0", "site-2"):
            assert "'site-1' cannot read its data" in daemons.result(other)["message"]
            kept = b"".join(path.read_bytes() for path in (daemons.out / other).iterdir())
            assert b"Secret" not in kept + daemons.log(other).encode()

        data.write_text(good)
        daemons.start_all()
        daemons.assert_all_reach(fit[1])


def test_a_site_that_is_slow_to_read_its_own_file_is_told_too(tmp_path, fit):
    append(tmp_path / "site-0.csv", "1,oops,1,1,1,1\n")
    slow, pipe = tmp_path / "site-2.csv", tmp_path / "pipe"
    good = slow.rename(tmp_path / "good.csv")
    os.mkfifo(pipe)
    os.link(pipe, slow)
    with Daemons(tmp_path, {**fit[0], "graph": {"topology": "ring"}}) as daemons:
        daemons.start_all()
        daemons.await_status("site-1", lambda status: status["seconds"] > 11, "its grace to pass")
        rows = good.read_text()
        good.rename(slow)
        pipe.write_text(rows)
        assert [daemons.exit_status(agent) for agent in daemons.addresses] == [2, 2, 2]
        assert "'site-0' cannot read its data" in daemons.result("site-2")["message"]


@pytest.mark.parametrize("setting", ["key", "flag"])
def test_waiting_for_the_others_does_not_use_up_the_time_out(tmp_path, fit, setting):
    solver = {"timeout_s": 4} | ({"wait_s": "none"} if setting == "key" else {})
    flags = ["--wait", "600"] if setting == "flag" else []
    with Daemons(tmp_path, {**fit[0], "solver": solver}) as daemons:
        daemons.start_all(*flags, but=["site-2"])
        wait_until(
            lambda: daemons.file("site-0", "status.json").get("seconds", 0) > 4.5, "a wait", 15
        )
        daemons.start("site-2")
        daemons.assert_all_reach(fit[1])


def test_the_wait_has_an_end_and_a_bad_one_is_refused(tmp_path, fit):
    with Daemons(tmp_path, fit[0]) as daemons:
        daemons.start("site-0", "--wait", "0.5")
        daemons.start("site-1", "--wait", "soon")
        assert (daemons.exit_status("site-0"), daemons.exit_status("site-1")) == (1, 2)
        assert "timed out after 0.5 s during set-up" in daemons.result("site-0")["message"]
        assert "--wait must be" in daemons.log("site-1")


def test_slips_at_a_site_do_not_hide_its_result(tmp_path, fit):
    with Daemons(tmp_path, {**fit[0], "security": {"certs": "certs"}}) as daemons:
        certificates = daemons.write_certificates()
        for agent in daemons.addresses:
            daemons.start(agent, out=daemons.out if agent == "site-0" else tmp_path / agent)
        assert [daemons.exit_status(agent) for agent in daemons.addresses] == [0, 0, 0]
        (certificates / "site-1.key").unlink()
        daemons.start("site-1")
        assert daemons.exit_status("site-1") == 2
        assert "asysonata-agent" in asysonata("run", daemons.spec, "--out", daemons.out).stderr
        assert (
            relative_error(json.loads(asysonata("status", daemons.out, "--json").stdout), fit[1])
            <= 1e-6
        )

        daemons.start("site-0")
        daemons.await_status("site-0", lambda status: status["phase"] == "set-up", "set-up")
        daemons.kill("site-0")
        assert "started again, it resumes" in asysonata("status", daemons.out).stdout
        refusal = asysonata("predict", daemons.out, fit[0]["agents"][0]["data"]).stderr
        assert "site-0/result.previous.json" in refusal


def test_a_spec_that_never_ran_has_no_report(tmp_path, fit):
    write_spec(tmp_path, fit[0])
    done = asysonata("report", ".", cwd=tmp_path)
    assert (done.returncode, "no job has run" in done.stderr) == (2, True)
    assert not (tmp_path / "report.html").exists()
