"""Standing sites that a test runs by hand, the jobs that it submits, and their pooled answers."""

import itertools
import json
import struct
import subprocess
import time

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf
from by_hand import Daemons
from clinics import audit
from harness import LAUNCHER, asysonata, wait_until, write_spec
from stubs import ask_status, dial, jobs, jobs_rpc

SITES = ["north", "east", "west"]
LOGISTIC = {"model": {"loss": "logistic", "formula": "sick ~ age + ward"}}
LINEAR = {"model": {"loss": "least_squares", "formula": "stay ~ age"}}


def write_hospitals(folder, sizes=(131, 87, 113), seed=5):
    """Returns the agents, and the pooled rows."""
    random = np.random.default_rng(seed)
    frames = []
    for site, size in zip(SITES, sizes, strict=True):
        age = random.normal(60, 10, size).round(1)
        frame = pd.DataFrame({"age": age, "ward": random.choice(["medical", "surgery"], size)})
        frame["stay"] = random.poisson(np.exp(age / 40))
        frame["sick"] = random.binomial(1, 1 / (1 + np.exp((60 - age) / 10)))
        frame.to_csv(folder / f"{site}.csv", index=False)
        frames.append(frame)
    return [{"id": site, "data": str(folder / f"{site}.csv")} for site in SITES], pd.concat(frames)


def assert_pooled(result, job, rows):
    assert result["status"] == "converged", result["message"]
    assert result["rows"] == len(rows)
    fit = {"logistic": smf.logit, "least_squares": smf.ols}[job["model"]["loss"]]
    expected = fit(job["model"]["formula"], rows).fit(disp=False).params
    found = {"Intercept": result["intercept"], **result["coefficients"]}
    names = {name: name.replace("[T.", "=").rstrip("]") for name in expected.index}
    assert found == pytest.approx({names[name]: expected[name] for name in names}, rel=1e-6)


class Standing(Daemons):
    """With `analysts`, it runs under TLS, and the first of them submits unless another is named."""

    def __init__(self, folder, agents, analysts=(), **blocks):
        security = {"security": {"certs": "certs"}} if analysts else {}
        super().__init__(folder, {"task": "serve", "agents": agents, **security, **blocks})
        self.certs = self.write_certificates() if analysts else None
        self.analyst = analysts[0] if analysts else None
        self.numbers = itertools.count()
        for name in analysts:
            for words in (
                ["request", name, "--analyst"],
                ["sign", self.certs / f"{name}.csr", "--ca", self.certs],
            ):
                assert asysonata("keys", *words, "--out", self.certs).returncode == 0

    def __enter__(self):
        self.start_all()
        for agent in self.addresses:
            self.await_serving(agent)
        return self

    def await_serving(self, agent):
        return self.await_status(agent, lambda status: status["phase"] == "serving", "serving")

    def arguments(self, job, to, analyst=None):
        path = write_spec(self.folder, job, f"job-{next(self.numbers)}.yaml")
        keys = ["--certs", self.certs, "--as", analyst or self.analyst] if self.certs else []
        return ["submit", path, "--to", self.addresses[to], *keys, "--json"]

    def submit(self, job, to="north", exit_status=0, analyst=None):
        done = asysonata(*self.arguments(job, to, analyst))
        assert done.returncode == exit_status, done.stderr
        return json.loads(done.stdout)

    def begin(self, job, to="north", analyst=None):
        """A `submit` that runs meanwhile."""
        command = [LAUNCHER, *map(str, self.arguments(job, to, analyst))]
        process = subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
        )
        self.cleanup.enter_context(process)
        self.cleanup.callback(process.kill)
        return process

    def await_jobs(self, agent, **counts):
        def has_them():
            with dial(self.addresses[agent], self.certs) as channel:
                found = ask_status(channel).jobs
            return all(getattr(found, name) == count for name, count in counts.items())

        wait_until(has_them, f"{counts} at {agent}")

    def await_audit(self, agent, event, count=1):
        wait_until(lambda: len(audit(self.out, agent, event)) >= count, f"{event} at {agent}")
        return audit(self.out, agent, event)

    def signed(self, job, to="north", signer=None, **fields):
        """A job as docs/protocol.md says to sign it, made with nothing of the product's."""
        with dial(self.addresses[to], self.certs) as channel:
            network = ask_status(channel).job_digest
        usual = {"network": network, "site": to.encode(), "signed_at": int(time.time())}
        wire = jobs.SignedJob(
            text=json.dumps(job).encode(), nonce=next(self.numbers), **{**usual, **fields}
        )
        if self.certs:
            stem = self.certs / (signer or self.analyst)
            command = ["openssl", "dgst", "-sha256", "-sign", f"{stem}.key"]
            wire.signature = subprocess.check_output(command, input=statement_of(wire))
            wire.certificate = stem.with_suffix(".crt").read_bytes()
        return wire

    def call(self, wire, to="north", caller=None):
        with dial(self.addresses[to], self.certs, caller or self.analyst) as channel:
            return last_result(channel, wire)


def last_result(channel, wire):
    *_, last = jobs_rpc.JobsStub(channel).Submit(wire, timeout=120)
    return json.loads(last.result)


def statement_of(wire):
    def number(value):
        return struct.pack("<Q", value)

    def text(value):
        return number(len(value)) + value

    fields = [text(b"asysonata job"), number(wire.network), text(wire.site), number(wire.nonce)]
    return b"".join([*fields, number(wire.signed_at), text(wire.file_name), text(wire.text)])


def result_of(process, exit_status=0):
    stdout, stderr = process.communicate(timeout=120)
    assert process.returncode == exit_status, stderr
    return json.loads(stdout)


def submit_as_client(folder, job, address, certs=None):
    keys = ["--certs", certs, "--as", "client"] if certs else []
    path = write_spec(folder, job, "submitted.yaml")
    done = asysonata("submit", path, "--to", address, *keys, "--json")
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)
