"""The Python package's results, beside those of statsmodels on the pooled rows."""

import json
import pickle

import asysonata
import harness
import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf
from frames import STRICT, assert_close, dealt, named_as_here, patients

pytestmark = STRICT
ROWS = patients()
SITES = dealt(ROWS)


@pytest.fixture(scope="module")
def logistic():
    return asysonata.fit("y ~ age + ward", sites=SITES, loss="logistic")


def assert_reads_like(fit, expected):
    for name in ("params", "bse", "tvalues"):
        assert_close(getattr(fit, name), named_as_here(getattr(expected, name)))
    assert_close(fit.pvalues, named_as_here(expected.pvalues), 1e-4)
    assert_close(fit.conf_int(0.2), named_as_here(expected.conf_int(0.2)), 1e-5)
    covariance = named_as_here(named_as_here(expected.cov_params()).T)
    assert_close(fit.cov_params(), covariance[fit.params.index], 1e-5)
    assert (fit.nobs, fit.use_t) == (expected.nobs, expected.use_t)
    assert_close(fit.predict(ROWS), expected.predict(ROWS))


def test_a_logistic_fit_has_z_tests(logistic):
    expected = smf.logit("y ~ age + ward", ROWS).fit(disp=False)
    assert_reads_like(logistic, expected)
    assert list(logistic.params.index) == ["(intercept)", "age", "ward=medical", "ward=surgery"]
    assert (logistic.llf, logistic.aic) == pytest.approx((expected.llf, expected.aic))
    assert logistic.conf_int().loc["age"].tolist() == pytest.approx(
        logistic.result["confidence_intervals"]["age"], rel=1e-12
    )
    classes = np.where(expected.predict(ROWS) > 0.5, "1", "0")
    assert logistic.classify(ROWS).tolist() == classes.tolist()


def test_least_squares_is_the_default_and_has_t_tests():
    fit = asysonata.fit("cost ~ 0 + age + visits", SITES, weights="age")
    expected = smf.wls("cost ~ 0 + age + visits", ROWS, weights=ROWS.age).fit()
    assert_reads_like(fit, expected)
    assert (fit.llf, fit.scale) == pytest.approx((expected.llf, expected.scale))
    assert fit.rsquared == pytest.approx(expected.rsquared)
    with pytest.raises(TypeError, match="no classes"):
        fit.classify(ROWS)


def test_the_keywords_reach_the_job():
    fit = asysonata.fit(
        sites=SITES,
        label="y",
        features=["age", "ward"],
        loss="logistic",
        link="probit",
        positive=np.int64(0),
        reference={"ward": "surgery"},
        recode={"ward": {"burns": "medical"}},
        standard_errors={"cluster": "family"},
        secure_sums=True,
        timeout=np.inf,
        tolerance=1e-9,
        l2=None,
        name="null: #1 \U0001f600",
    )
    design = sm.add_constant(np.column_stack([ROWS.age, ROWS.ward != "surgery"]))
    expected = sm.Probit(1 - ROWS.y, design).fit(disp=False)
    assert list(fit.params.index) == ["(intercept)", "age", "ward=medical"]
    np.testing.assert_allclose(fit.params, expected.params, rtol=1e-6)
    assert (fit.result["clusters"], fit.result["name"]) == (120, "null: #1 \U0001f600")
    assert "clustered by family (120 clusters)" in str(fit.summary())


def test_softmax_has_a_column_for_each_class():
    rows = ROWS.assign(ward=ROWS.ward.replace({"burns": "=1+1", "medical": "NA"}))
    fit = asysonata.fit("ward ~ age + cost", dealt(rows), loss="softmax")
    expected = smf.mnlogit(
        "code ~ age + cost", rows.assign(code=pd.factorize(ROWS.ward, sort=True)[0])
    )
    expected = expected.fit(disp=False)
    assert list(fit.params.columns) == fit.classes == ["=1+1", "NA", "surgery"]
    contrasts = fit.params.sub(fit.params["=1+1"], axis=0).iloc[:, 1:]
    np.testing.assert_allclose(contrasts, expected.params, rtol=1e-5)
    pair = [("age", "NA"), ("age", "=1+1")]
    variance = [1, -1] @ fit.cov_params().loc[pair, pair].to_numpy() @ [1, -1]
    assert variance == pytest.approx(expected.bse.loc["age", 0] ** 2)
    np.testing.assert_allclose(np.diag(fit.cov_params()), fit.bse.stack() ** 2)
    assert fit.conf_int().loc[("cost", "NA")].tolist() == pytest.approx(
        fit.result["confidence_intervals"]["cost"][1]
    )
    probabilities = fit.predict(rows)
    np.testing.assert_allclose(probabilities, expected.predict(rows), rtol=1e-6)
    assert fit.classify(rows).tolist() == probabilities.idxmax(axis=1).tolist()
    assert set(fit.classify(rows)) == set(fit.classes)
    assert len(fit.summary().table) == 9


def test_a_cox_model_has_no_intercept():
    rows = ROWS.assign(died=ROWS.y == 1)
    fit = asysonata.fit("Surv(cost, died) ~ age", dealt(rows), loss="cox")
    strata = np.arange(240) // 80
    expected = sm.PHReg(rows.cost, rows[["age"]], rows.y, strata=strata, ties="efron").fit()
    assert fit.params.to_dict() == pytest.approx({"age": expected.params[0]})
    assert fit.cov_params().loc["age", "age"] == pytest.approx(expected.bse[0] ** 2)
    assert_close(fit.predict(rows[["age"]]), np.exp(rows.age * fit.params["age"]))
    assert np.isnan(fit.deviance)


def test_a_penalised_fit_says_why_it_has_no_errors():
    fit = asysonata.fit("visits ~ age + ward", SITES, loss="poisson", l1=0.5)
    assert (fit.params["ward=medical"], fit.params["age"] > 0) == (0, True)
    assert list(fit.summary().table.columns) == ["coef"]
    for inference in (lambda: fit.bse, lambda: fit.pvalues, fit.conf_int, fit.cov_params):
        with pytest.raises(asysonata.NoInferenceError, match="penalty"):
            inference()


def test_an_undetermined_term_has_nan_and_a_warning_at_the_callers_line():
    with pytest.warns(asysonata.JobWarning, match="twin") as caught:
        fit = asysonata.fit("cost ~ age + twin + y", dealt(ROWS.assign(twin=ROWS.age)))
    assert caught[0].filename == __file__
    assert fit.bse.isna().tolist() == fit.conf_int()[0].isna().tolist() == [0, 1, 1, 0]
    assert fit.warnings[0] in str(fit.summary())


def test_predict_keeps_the_index_and_gives_nan_for_incomplete_rows(logistic, tmp_path):
    new = pd.DataFrame(
        {"ward": ["burns", None, "surgery", None], "age": [50, 60, 70, None], "y": "unknown"},
        index=["b", "a", "a", "c"],
    )
    found = logistic.predict(new)
    margins = logistic.params @ np.array([[1, 50, 0, 0], [1, 70, 0, 1]]).T
    first, third = 1 / (1 + np.exp(-margins))
    assert found.index.equals(new.index)
    np.testing.assert_allclose(found, [first, np.nan, third, np.nan], rtol=1e-12)
    assert logistic.classify(new).isna().tolist() == [0, 1, 0, 1]
    assert logistic.predict(new.iloc[1:2]).isna().tolist() == [True]
    assert logistic.predict(new.iloc[:0]).empty
    new[["ward", "age"]].to_csv(tmp_path / "new.csv", sep=";", index=False)
    np.testing.assert_array_equal(logistic.predict(tmp_path / "new.csv", delimiter=";"), found)
    with pytest.raises(asysonata.InputError, match=r"^the rows to predict, row 'c': .*'NA'"):
        logistic.predict(new.fillna({"age": 1}).assign(ward=["burns"] * 3 + ["NA"]))
    with pytest.raises(asysonata.InputError, match="needs column 'age'"):
        logistic.predict(new[["ward"]])


def test_a_fit_is_saved_and_loaded_and_serves_the_command_line(logistic, tmp_path):
    logistic.save(tmp_path / "result.json")
    for again in (asysonata.load(tmp_path), pickle.loads(pickle.dumps(logistic))):
        assert str(again) == str(logistic.summary())
        assert again.params.equals(logistic.params)
    ROWS.to_csv(tmp_path / "rows.csv", index=False)
    done = harness.asysonata("predict", tmp_path / "result.json", tmp_path / "rows.csv")
    assert float(done.stdout.split()[1].split(",")[1]) == logistic.predict(ROWS).iloc[0]
    with pytest.raises(asysonata.InputError, match="is not a result"):
        asysonata.load(tmp_path / "rows.csv")
    (tmp_path / "result.json").write_text(json.dumps({**logistic.result, "status": "timeout"}))
    with pytest.raises(asysonata.NotConvergedError):
        asysonata.load(tmp_path)


@pytest.mark.filterwarnings("ignore::asysonata.JobWarning")
def test_the_stored_result_of_each_release_loads():
    paths = list((harness.ROOT / "tests/stored").rglob("result.json"))
    assert paths
    for path in paths:
        for name, value in json.loads(path.read_text())["coefficients"].items():
            assert asysonata.load(path).summary().table.loc[name, "coef"] == value


def test_a_notebook_shows_a_table_in_which_names_stay_text():
    long = "<script>alert(1)</script>" + "x" * 80
    rows = ROWS.assign(ward=ROWS.ward.replace({"burns": "<b>", "surgery": long}))
    with pytest.warns(asysonata.JobWarning, match="<i>"):
        fit = asysonata.fit("cost ~ ward + `<i>`", dealt(rows.assign(**{"<i>": "<u>"})))
    page = fit._repr_html_()
    assert page == fit.summary()._repr_html_()
    assert "ward=&lt;script&gt;alert(1)&lt;/script&gt;" + "x" * 80 in page
    assert f"<td>{fit.params.iloc[1]:.6g}</td>" in page
    assert [tag for tag in ("<script", "<b>", "<i>", "<u>") if tag in page] == []
    assert f"ward={long}" in repr(fit)


def test_describe_and_average_give_the_pooled_figures():
    rows = ROWS[["age", "ward", "y"]].assign(age=ROWS.age.mask(ROWS.index % 10 == 0))
    table = asysonata.describe(dealt(rows))
    assert table.loc["age"].tolist() == pytest.approx([216, 24, rows.age.mean(), rows.age.std(), 0])
    assert table.loc["ward=burns", "count"] == (rows.ward == "burns").sum()
    assert list(table.index) == ["age", "ward", "ward=burns", "ward=medical", "ward=surgery", "y"]
    groups = asysonata.describe(dealt(rows), by="ward", features="age")
    assert_close(groups.xs("age", level=1)["sd"], rows.groupby("ward").age.std(), 1e-12)
    with pytest.warns(asysonata.JobWarning, match=r"^site '\w+': dropped 8 of 80 rows"):
        means = asysonata.average(dealt(rows), ignore="y")
    shares = rows.dropna().ward.value_counts(normalize=True).add_prefix("ward=")
    assert_close(means, pd.Series({"age": rows.age.mean(), **shares}))
    assert means.attrs == {"status": "converged", "rows": 216, "missing_sites": []}
