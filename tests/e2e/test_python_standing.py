"""The Python package on standing sites, and the code of its page in the manual."""

import re
import shutil

import asysonata
import harness
import pytest
from frames import STRICT, assert_close, dealt, patients
from harness import ROOT, free_ports
from launching import Job
from standing import Standing, write_hospitals

pytestmark = STRICT
ROWS = patients()


def network(folder, files, **blocks):
    """Its `up` starts the sites, of which the first listens at the address that is returned."""
    address = f"127.0.0.1:{free_ports(1)[0]}"
    agents = [{"id": file.stem, "data": str(file)} for file in files]
    agents[0]["address"] = address
    return Job(folder, {"task": "serve", "agents": agents, **blocks}), address


@pytest.fixture(scope="module")
def sites(tmp_path_factory):
    folder = tmp_path_factory.mktemp("standing")
    for name, rows in dealt(ROWS.assign(leak=ROWS.y)).items():
        rows.to_csv(folder / f"{name}.csv", index=False)
    job, address = network(folder, sorted(folder.glob("*.csv")))
    with job:
        job.call("up")
        yield asysonata.connect(address)


def test_standing_sites_give_what_local_ones_do(sites):
    options = {"loss": "poisson", "reference": {"ward": "surgery"}, "weights": "cost"}
    options |= {"standard_errors": "robust", "secure_sums": True, "timeout": 60}
    fit = sites.fit("visits ~ age + ward", **options)
    local = asysonata.fit("visits ~ age + ward", dealt(ROWS), **options)
    assert_close(fit.conf_int(), local.conf_int())
    assert_close(fit.predict(ROWS), local.predict(ROWS))
    assert asysonata.connect(sites.address, insecure=True).describe().loc[
        "age", "sd"
    ] == pytest.approx(ROWS.age.std())
    assert_close(sites.average(features=["age", "y"]), ROWS[["age", "y"]].mean())


def test_a_submitted_job_without_an_answer_raises(sites):
    with pytest.raises(asysonata.InputError, match="'agee'"):
        sites.fit("y ~ agee")
    with pytest.raises(asysonata.InputError, match="^model.link cannot be 'probit'"):
        sites.fit("y ~ age", link="probit")
    with pytest.raises(asysonata.NotConvergedError, match="^unbounded: .*leak"):
        sites.fit("y ~ age + leak", loss="logistic")


def test_an_analyst_who_waits_is_told_for_whom(tmp_path, capsys):
    agents, _ = write_hospitals(tmp_path)
    with Standing(tmp_path, agents) as standing:
        standing.kill("west")
        with pytest.raises(asysonata.NotConvergedError, match="^timeout"):
            asysonata.connect(standing.addresses["north"]).describe(timeout=6)
    assert capsys.readouterr().err == "asysonata: waiting for west\n"


def test_a_site_that_is_not_there_is_named():
    address = f"127.0.0.1:{free_ports(1)[0]}"
    with pytest.raises(asysonata.Error, match=address):
        asysonata.connect(address).describe(timeout=1)
    with pytest.raises(TypeError, match="whose certificate"):
        asysonata.connect(address, certs="certs")


def run_code_of(page):
    names = {}
    for block in re.findall(r"^```python\n(.*?)^```", page, re.DOTALL | re.MULTILINE):
        exec(block, names)
    return names


def test_the_readmes_code_runs(monkeypatch, capsys):
    monkeypatch.chdir(ROOT / "examples/demo")
    assert run_code_of((ROOT / "README.md").read_text())["fit"].nobs == 640
    assert "ward=surgery" in capsys.readouterr().out


def test_the_manuals_code_runs(tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "examples/demo", tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    job, address = network(tmp_path, sorted(tmp_path.glob("*.csv")), security={"certs": "certs"})
    for arguments in (
        ["certs", job.spec],
        ["keys", "request", "statistics", "--analyst"],
        ["keys", "sign", "certs/statistics.csr", "--ca", "certs"],
    ):
        assert harness.asysonata(*arguments, "--out", "certs").returncode == 0
    page = (ROOT / "docs/python.md").read_text().replace("127.0.0.1:7400", address)
    with job:
        job.call("up")
        names = run_code_of(page)
    assert "ward=surgery" in capsys.readouterr().out
    assert names["risk"].equals(asysonata.load("result.json").predict("north.csv"))
    assert (names["fit"].nobs, names["fit"].result["standard_error_type"]) == (700, "robust")
