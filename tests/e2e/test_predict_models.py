"""`predict` for each link, with formulas, offsets and site(), against NumPy."""

import io

import numpy as np
import pandas as pd
import pytest
from agreement import by_column
from harness import asysonata
from scipy import stats
from trial import INTERCEPT, design_of, draw_trial, fit_trial

TRIAL = draw_trial()
# They have no label, and their columns are in another order.
NEW_ROWS = TRIAL[["years", "sex", "dose", "age"]][::25]
TERMS = "age * sex + log(dose) + offset(log(years) / 10)"
FEATURES = ["age", "sex=m", "age:sex=m", "log(dose)"]


def predict(folder, *flags):
    NEW_ROWS.to_csv(folder / "new.csv", index=False)
    return asysonata("predict", folder / "out/result.json", folder / "new.csv", *flags)


def table_of(done):
    assert done.returncode == 0, done.stderr
    return pd.read_csv(io.StringIO(done.stdout))


def margins_of(result, names, **columns):
    design = design_of(NEW_ROWS.assign(**columns), names)
    return (design @ by_column(result, design) + np.log(NEW_ROWS.years) / 10).to_numpy()


@pytest.mark.parametrize(
    ("loss", "link", "label", "mean"),
    [
        ("logistic", "probit", "ill", stats.norm.cdf),
        ("logistic", "cloglog", "cbind(cured, uncured)", lambda m: -np.expm1(-np.exp(m))),
        ("gamma", "log", "cost", np.exp),
        ("gamma", "inverse", "cost", np.reciprocal),
        ("negative_binomial", None, "days", np.exp),
    ],
)
def test_the_mean_under_each_link(tmp_path, loss, link, label, mean):
    model = {"loss": loss, "formula": f"{label} ~ {TERMS}", **({"link": link} if link else {})}
    result = fit_trial(
        tmp_path, TRIAL, model, data={"weights": "weight", "reference": {"sex": "f"}}
    )
    found = table_of(predict(tmp_path))["probability" if loss == "logistic" else "prediction"]
    assert list(found) == pytest.approx(mean(margins_of(result, [*FEATURES, INTERCEPT])), rel=1e-6)


def test_cox_gives_the_relative_hazard_and_needs_no_times(tmp_path):
    result = fit_trial(tmp_path, TRIAL, {"loss": "cox", "formula": f"Surv(time, died) ~ {TERMS}"})
    table, margins = table_of(predict(tmp_path)), margins_of(result, FEATURES)
    assert list(table.columns) == ["prediction", "margin"]
    assert list(table.margin) == pytest.approx(margins, rel=1e-6)
    assert list(table.prediction) == pytest.approx(np.exp(margins), rel=1e-6)


def test_a_model_with_site_must_be_told_the_site(tmp_path):
    model = {"loss": "poisson", "formula": f"visits ~ {TERMS} + site()"}
    result = fit_trial(tmp_path, TRIAL, model)
    names = [*FEATURES, "site=north", "site=west", INTERCEPT]
    for site in ("east", "west"):
        expected = np.exp(margins_of(result, names, clinic=site))
        found = table_of(predict(tmp_path, "--site", site)).prediction
        assert list(found) == pytest.approx(expected, rel=1e-6)
    untold = predict(tmp_path)
    assert (untold.returncode, "--site" in untold.stderr) == (2, True)
