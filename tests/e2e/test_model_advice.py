"""What a model is refused for, and what its warnings advise."""

import re

import numpy as np
import pytest
import yaml
from harness import ROOT, asysonata, run_job, write_spec
from trial import CONDITIONS, draw_trial, fit_trial, refusal, spec_of

TRIAL = draw_trial()


def with_cell(column, value):
    """In line 7 of east's file."""
    frame = TRIAL.astype({column: float})
    frame.loc[frame.index[frame.clinic == "east"][5], column] = value
    return frame


def warnings_with(word, result):
    return [warning for warning in result["warnings"] if word in warning]


@pytest.mark.parametrize(
    ("term", "name"),
    [
        ("poly(age, 2)", "poly"),
        ("scale(age)", "scale"),
        ("ns(age, 3)", "ns"),
        ("bs(age)", "bs"),
        ("(1 | patient)", "random effect"),
    ],
)
def test_a_term_that_needs_pooled_knowledge_is_refused_by_name(tmp_path, term, name):
    said = refusal(tmp_path, TRIAL, {"loss": "logistic", "formula": f"ill ~ dose + {term}"})
    assert name in said.replace(f"ill ~ dose + {term}", "")
    assert not list(tmp_path.glob("out/*/result.json"))


@pytest.mark.parametrize(
    ("loss", "formula", "column", "value"),
    [
        ("poisson", "visits ~ log(dose)", "dose", 0),
        ("poisson", "visits ~ sqrt(dose)", "dose", -1),
        ("poisson", "visits ~ age + offset(log(years))", "years", 0),
        ("poisson", "visits ~ age", "weight", -1),
        ("least_squares", "log(cost) ~ age", "cost", 0),
        ("gamma", "cost ~ age", "cost", 0),
        ("negative_binomial", "days ~ age", "days", -1),
        ("logistic", "cbind(cured, uncured) ~ age", "uncured", -1),
    ],
)
def test_an_impossible_cell_is_refused_with_file_and_line(tmp_path, loss, formula, column, value):
    model = {"loss": loss, "formula": formula}
    said = refusal(tmp_path, with_cell(column, value), model, data={"weights": "weight"})
    assert "east.csv: line 7" in said


def test_a_proportion_as_the_label_leads_to_cbind(tmp_path):
    frame = TRIAL.assign(rate=np.round(TRIAL.cured / (TRIAL.cured + TRIAL.uncured), 3))
    assert "cbind(" in refusal(tmp_path, frame, {"loss": "logistic", "formula": "rate ~ age"})


def test_an_unknown_reference_level_is_named(tmp_path):
    model = {"loss": "logistic", "formula": "ill ~ ward"}
    assert "dental" in refusal(tmp_path, TRIAL, model, data={"reference": {"ward": "dental"}})


def test_a_link_of_another_family_is_refused(tmp_path):
    said = refusal(tmp_path, TRIAL, {"loss": "gamma", "link": "probit", "formula": "cost ~ age"})
    assert "link" in said
    assert "inverse" in said


@pytest.mark.parametrize("model", [{"loss": "poisson", "l1": 0.1}, {"loss": "negative_binomial"}])
def test_a_given_step_is_refused_where_it_cannot_serve(tmp_path, model):
    said = refusal(tmp_path, TRIAL, {**model, "formula": "days ~ age"}, solver={"step": 0.1})
    assert "solver.step" in said


@pytest.mark.parametrize(("cluster", "warnings"), [("site()", 1), ("patient", 0)])
def test_few_clusters_get_a_warning(tmp_path, cluster, warnings):
    model = {"loss": "logistic", "formula": "ill ~ age", "standard_errors": {"cluster": cluster}}
    assert len(warnings_with("cluster", fit_trial(tmp_path, TRIAL, model))) == warnings


def test_overdispersed_counts_get_advice_that_names_the_cures(tmp_path):
    model = {"loss": "poisson", "formula": "days ~ age + dose + offset(log(years))"}
    (advice,) = warnings_with("negative_binomial", fit_trial(tmp_path, TRIAL, model))
    assert "robust" in advice
    model["formula"] = "visits ~ age + dose + offset(log(years))"
    assert warnings_with("negative_binomial", fit_trial(tmp_path, TRIAL, model)) == []


def test_without_overdispersion_the_negative_binomial_is_poisson_and_says_so(tmp_path):
    frame = TRIAL.assign(days=3 + TRIAL.ill)
    result = fit_trial(tmp_path, frame, {"loss": "negative_binomial", "formula": "days ~ age"})
    assert result["theta"] == pytest.approx(1e12)
    assert warnings_with("poisson", result)
    poisson = fit_trial(tmp_path, frame, {"loss": "poisson", "formula": "days ~ age"})
    for field in ("coefficients", "standard_errors", "deviance"):
        assert result[field] == pytest.approx(poisson[field], rel=1e-5)


@pytest.mark.parametrize(
    ("model", "warns"),
    [
        ({"formula": "ill ~ age + site()"}, True),
        ({"formula": "ill ~ age", "standard_errors": {"cluster": "site()"}}, True),
        ({"formula": "ill ~ age"}, False),
    ],
)
def test_secure_sums_say_that_they_do_not_hide_a_site_that_the_model_names(tmp_path, model, warns):
    model = {"loss": "logistic", **model}
    spec = spec_of(tmp_path, draw_trial(), model=model, **CONDITIONS["secure"])
    done = asysonata("check", write_spec(tmp_path, spec), "--id", "north")
    assert ("secure sums do not hide" in done.stderr) == warns
    assert ("which no mask hides" in done.stdout) == warns


@pytest.mark.parametrize("page", ["models", "describe"])
def test_every_example_of_the_manual_is_a_valid_spec(tmp_path, page):
    text = (ROOT / f"docs/{page}.md").read_text()
    examples = re.findall(r"^```yaml\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
    assert examples
    for example in examples:
        agents = [{"id": name, "data": f"{name}.csv"} for name in ("north", "south")]
        spec = write_spec(tmp_path, {**yaml.safe_load(example), "agents": agents})
        done = asysonata("check", spec)
        assert done.returncode == 0, example + done.stderr


@pytest.mark.parametrize("seed", [7, 14, 19])
def test_one_class_apart_beside_two_that_barely_overlap_is_unbounded(tmp_path, seed):
    random = np.random.default_rng(seed)
    frame = TRIAL[["clinic"]][::4].assign(kind=["a", "b", "c"] * 40)
    centres = {"a": [3.4, 1.5, 0.2], "b": [2.8, 4.3, 1.3], "c": [3.0, 5.5, 2.0]}
    noise = random.normal(size=(len(frame), 3)) * [0.33, 0.45, 0.24]
    frame[["x", "y", "z"]] = np.round(np.array([centres[kind] for kind in frame.kind]) + noise, 1)
    spec = spec_of(tmp_path, frame, model={"loss": "softmax", "formula": "kind ~ ."})
    assert run_job(tmp_path, spec, exit_status=1)["status"] == "unbounded"


def test_counts_that_are_all_zero_have_no_theta(tmp_path):
    frame = TRIAL.assign(days=0, swing=TRIAL.age - 56)
    model = {"loss": "negative_binomial", "formula": "days ~ swing - 1"}
    result = run_job(tmp_path, spec_of(tmp_path, frame, model=model), exit_status=1)
    assert result["status"] == "unbounded"
    assert "every count is zero" in result["message"]
