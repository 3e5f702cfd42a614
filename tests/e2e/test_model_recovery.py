"""The fits that keep more than a point between their sums survive a killed agent."""

import numpy as np
import pytest
from agreement import assert_close, by_column
from by_hand import Daemons
from launching import slowed
from trial import INTERCEPT, USUAL, design_of, draw_trial, fit_trial, spec_of

MODELS = {
    "negative_binomial": {"loss": "negative_binomial", "formula": "days ~ age + dose + ward"},
    "l1": {"loss": "logistic", "formula": "ill ~ age + dose + ward", "l1": 0.02},
}


@pytest.mark.parametrize("wipe", [False, True], ids=["with-files", "wiped"])
@pytest.mark.parametrize("name", MODELS)
def test_kill_9_changes_nothing_in_the_answer(tmp_path, name, wipe):
    frame, calm = draw_trial(), tmp_path / "calm"
    calm.mkdir()
    expected = fit_trial(calm, frame, MODELS[name])
    spec = slowed(spec_of(tmp_path, frame, model=MODELS[name]), 200)
    with Daemons(tmp_path, spec) as daemons:
        daemons.start_all()
        daemons.await_steps("east")
        daemons.kill("east", wipe)
        assert not (daemons.out / "east" / "result.json").exists(), "the fit had already ended"
        daemons.start("east")
        assert [daemons.exit_status(agent) for agent in daemons.addresses] == [0, 0, 0]
        results = [daemons.result(agent) for agent in daemons.addresses]

    design = design_of(frame, [*USUAL, INTERCEPT])
    point = by_column(expected, design)
    for result in results:
        assert result["coefficients"] == results[0]["coefficients"]
        assert_close(by_column(result, design), point, 2e-6, 0.01)
        assert np.array_equal(by_column(result, design) == 0, point == 0)
        assert result.get("theta", 0) == pytest.approx(expected.get("theta", 0), rel=2e-6)
