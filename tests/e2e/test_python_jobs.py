"""How a job from Python ends: with a reason if it has no answer, and with nothing left behind."""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import asysonata
import pytest
from frames import STRICT, assert_close, dealt, patients
from harness import AGENT, LAUNCHER, ROOT, wait_until
from launching import processes_naming

pytestmark = STRICT
ROWS = patients()
SITES = dealt(ROWS)


@pytest.fixture
def scratch(tmp_path, monkeypatch):
    """The folder for temporary files, which must be left empty and unused."""
    folder = tmp_path / "scratch"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    yield folder
    try:
        wait_until(lambda: not processes_naming(folder), "the job's processes to end", 20)
    finally:
        for pid in processes_naming(folder):
            os.kill(pid, signal.SIGKILL)
    assert list(folder.iterdir()) == []


def running(program, folder):
    pids = []
    for pid in processes_naming(folder):
        with contextlib.suppress(OSError):
            if Path(f"/proc/{pid}/exe").samefile(program):
                pids.append(pid)
    return pids


def test_separated_classes_raise_with_the_reason(scratch):
    with pytest.raises(asysonata.NotConvergedError, match="^unbounded: .*leak") as caught:
        asysonata.fit("y ~ age + leak", dealt(ROWS.assign(leak=ROWS.y)), loss="logistic")
    assert caught.value.status == "unbounded"


def test_a_time_out_raises(scratch):
    with pytest.raises(asysonata.NotConvergedError, match="^timeout: "):
        asysonata.fit("cost ~ age", SITES, step=1e-12, precondition="none", timeout=0.3)


def test_a_wrong_job_is_refused_in_the_users_terms(scratch):
    with pytest.raises(TypeError, match="argument 'weight'; the nearest is 'weights'"):
        asysonata.fit("y ~ age", SITES, weight="cost")
    with pytest.raises(TypeError, match="argument 'family'; use `loss`"):
        asysonata.fit("y ~ age", SITES, family="binomial")
    with pytest.raises(TypeError, match="name of a column, not a Series"):
        asysonata.fit("y ~ age", SITES, weights=SITES["north"].cost)
    with pytest.raises(asysonata.InputError, match="No such file"):
        asysonata.fit("y ~ age", {**SITES, "west": "absent.parquet"})
    with pytest.raises(TypeError, match="describe.. got an unexpected keyword argument 'loss'"):
        asysonata.describe(SITES, loss="logistic")
    with pytest.raises(TypeError, match="site 'a' must be a pandas DataFrame or a path, not list"):
        asysonata.fit("y ~ age", {"a": [1]})
    with pytest.raises(ValueError, match="a name of its own"):
        asysonata.fit("y ~ age", {1: ROWS, "1": ROWS})
    with pytest.raises(asysonata.InputError, match="^model.loss .*logistic"):
        asysonata.fit("y ~ age", SITES, loss="binomial")
    with pytest.raises(asysonata.InputError, match="^privacy.secure_sums needs at least 3"):
        asysonata.fit("y ~ age", {"a": ROWS}, secure_sums=True)
    with pytest.raises(asysonata.InputError, match="^site 'a', row 3: column 'age' is missing"):
        rows = ROWS[["y", "age"]].mask(ROWS.index.to_series() == 3, axis=0)
        asysonata.fit("age ~ y", {"a": rows}, missing="error")


def test_a_partial_answer_warns_and_names_the_site_left_out(scratch):
    def kill_south_for_good():
        while not job.done():
            for pid in set(running(AGENT, scratch)) & set(processes_naming("--id\0south")):
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)

    # South waits for its rows, so it cannot finish between two kills.
    os.mkfifo(scratch.parent / "south.csv")
    sites = {**SITES, "south": scratch.parent / "south.csv"}
    with pytest.warns(asysonata.JobWarning) as caught, ThreadPoolExecutor(1) as pool:
        job = pool.submit(
            asysonata.fit, "cost ~ age", sites, min_sites=2, absent_after=0.5, timeout=60
        )
        kill_south_for_good()
    fit = job.result()
    assert (fit.status, fit.missing_sites, fit.nobs) == ("partial", ["south"], 160)
    assert caught[-1].category is asysonata.PartialResultWarning
    assert "partial, without south" in str(fit)
    assert_close(fit.params, asysonata.fit("cost ~ age", {"both": ROWS[:160]}).params)


# Its steps are so short that it would run until its time-out.
SCRIPT = """
import asysonata, pandas
frame = pandas.DataFrame({"x": [0.5, 1.5, 4.25], "y": [1234.56789, 2.0, 3.0]})
try:
    asysonata.fit("y ~ x", {"a": frame, "b": frame + 1}, step=1e-12, precondition="none")
except (KeyboardInterrupt, asysonata.Error) as error:
    print(type(error).__name__, error)
"""


@pytest.fixture
def waiting_job(scratch):
    """A Python in a process group of its own, whose two agents are running."""
    environment = {**os.environ, "TMPDIR": str(scratch), "PYTHONPATH": str(ROOT / "python")}
    with subprocess.Popen(
        [sys.executable, "-c", SCRIPT],
        env=environment,
        stdout=subprocess.PIPE,
        text=True,
        process_group=0,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as python:
        try:
            wait_until(lambda: len(list(scratch.glob("*/out/*/status.json"))) == 2, "the agents")
            yield python
        finally:
            python.kill()


def test_ctrl_c_stops_the_agents_before_it_is_raised(waiting_job, scratch):
    os.killpg(waiting_job.pid, signal.SIGINT)
    assert waiting_job.stdout.readline() == "KeyboardInterrupt \n"
    assert (processes_naming(scratch), list(scratch.iterdir())) == ([], [])


def test_no_rows_touch_the_disk_and_nothing_outlives_a_killed_python(waiting_job, scratch):
    files = [path for path in scratch.rglob("*") if path.is_file() and not path.is_symlink()]
    assert files
    for path in files:
        with contextlib.suppress(FileNotFoundError):
            assert b"1234.56789" not in path.read_bytes()
    (rows,) = scratch.glob("*/site0.csv")
    assert os.readlink(rows.readlink()).startswith("/memfd:")
    assert "1234.56789" in rows.read_text()
    os.killpg(waiting_job.pid, signal.SIGKILL)
    wait_until(lambda: not list(scratch.iterdir()), "the job's folder to go", 20)
    assert running(AGENT, scratch) == []


def test_a_killed_launcher_is_an_error_and_leaves_no_agent(waiting_job, scratch):
    (launcher,) = running(LAUNCHER, scratch)
    os.kill(launcher, signal.SIGKILL)
    assert waiting_job.stdout.readline() == "Error asysonata was killed by SIGKILL\n"
    assert running(AGENT, scratch) == []


def test_a_killed_warden_leaves_no_agent(waiting_job, scratch):
    (warden,) = running(sys.executable, scratch)
    os.kill(warden, signal.SIGKILL)
    wait_until(lambda: not running(AGENT, scratch), "the agents to stop", 20)
    assert waiting_job.stdout.readline().startswith("NotConvergedError stopped: ")


def test_jobs_in_several_threads_keep_apart_and_leak_no_descriptor(scratch):
    before = os.listdir("/proc/self/fd")
    with ThreadPoolExecutor(3) as pool:
        found = pool.map(
            lambda rows: asysonata.average({"a": rows[["age"]]})["age"], SITES.values()
        )
        assert list(found) == pytest.approx([rows.age.mean() for rows in SITES.values()])
    assert os.listdir("/proc/self/fd") == before
