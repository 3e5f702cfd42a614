"""`loss: external`: objectives served over gRPC."""

import math
import sys
import threading

import grpc
import numpy as np
import pytest
import stubs
import yaml
from by_hand import Daemons
from harness import ROOT, run_job
from stubs import serving


class Bowl(stubs.objective_rpc.ObjectiveServicer):
    """The sum of scales * cosh(x - centre), whose pooled minimum has a closed form."""

    def __init__(self, centre, scales):
        self.centre = centre
        self.scales = scales
        self.calls = 0

    def Describe(self, _request, _context):
        return stubs.objective.Description(dimension=len(self.centre))

    def Evaluate(self, point, _context):
        self.calls += 1
        offset = np.array(point.x) - self.centre
        with np.errstate(over="ignore"):
            value, gradient = self.scales @ np.cosh(offset), self.scales * np.sinh(offset)
        return stubs.objective.Evaluation(value=value, gradient=gradient)


class BowlWithHessian(Bowl):
    def Hessian(self, point, _context):
        diagonal = self.scales * np.cosh(np.array(point.x) - self.centre)
        return stubs.objective.HessianMatrix(values=np.diag(diagonal).ravel())


class FailingBowl(Bowl):
    """It works for five calls, and then `fault` has its way with each."""

    def __init__(self, fault):
        super().__init__(np.ones(2), np.ones(2))
        self.fault = fault

    def Evaluate(self, point, context):
        reply = super().Evaluate(point, context)
        return (self.calls > 5 and self.fault(self, context)) or reply


def hang(_service, context):
    cancelled = threading.Event()
    context.add_callback(cancelled.set)
    cancelled.wait(60)


@pytest.mark.parametrize(
    ("kind", "dimension"), [(BowlWithHessian, 5), (Bowl, 5), (Bowl, 100)], ids=str
)
def test_the_step_is_automatic_with_or_without_a_hessian(tmp_path, kind, dimension):
    centres = np.random.default_rng(1).normal(size=(3, dimension))
    with serving([kind(centre, np.geomspace(1, 100, dimension)) for centre in centres]) as spec:
        result = run_job(tmp_path, spec)
    expected = np.log(np.exp(centres).sum(axis=0) / np.exp(-centres).sum(axis=0)) / 2
    error = np.linalg.norm(list(result["coefficients"].values()) - expected)
    assert error <= 1e-6 * np.linalg.norm(expected)


FAULTS = {
    "returned NaN": lambda *_: stubs.objective.Evaluation(value=math.nan),
    "a gradient of 1 values": lambda *_: stubs.objective.Evaluation(gradient=[1]),
    "out of toner": lambda _, context: context.abort(grpc.StatusCode.INTERNAL, "out of toner"),
    "too slow": hang,
    "could not be reached": lambda service, _: service.server.stop(0) and None,
}


@pytest.mark.parametrize("words", FAULTS)
def test_a_service_that_fails_is_reported(tmp_path, words):
    services = [Bowl(np.zeros(2), np.ones(2)), FailingBowl(FAULTS[words])]
    with serving(services, objective_timeout_s=2) as spec:
        result = run_job(tmp_path, spec, exit_status=1)
    assert result["status"] == "failed"
    assert "site-1" in result["message"]
    assert words in result["message"]


def test_dimensions_that_differ_are_refused(tmp_path):
    with serving([Bowl(np.zeros(size), np.ones(size)) for size in (2, 3)]) as spec:
        result = run_job(tmp_path, spec, exit_status=2)
    assert "dimension 2 at site-0 but 3 at site-1" in result["message"]


def test_the_python_example_finds_the_smoothed_median(tmp_path):
    example = ROOT / "examples/python"
    spec = yaml.safe_load((example / "median.yaml").read_text())
    points = np.random.default_rng(2).standard_cauchy(size=(len(spec["agents"]), 9, 2))
    with Daemons(tmp_path, spec) as services:
        for agent, own in zip(spec["agents"], points, strict=True):
            agent["objective"] = services.reserve()
            arguments = [agent["objective"], "--", *(f"{x},{y}" for x, y in own)]
            services.spawn(agent["id"], [sys.executable, example / "median_service.py", *arguments])
        result = run_job(tmp_path, spec)
    pooled, median = points.reshape(-1, 2), np.zeros(2)
    for _ in range(500):  # Weiszfeld's iteration.
        weights = 1 / np.sqrt(1 + ((pooled - median) ** 2).sum(axis=1))
        median = weights @ pooled / weights.sum()
    assert list(result["coefficients"].values()) == pytest.approx(median, rel=1e-6)
