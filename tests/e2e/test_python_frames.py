"""A frame's types, texts and missing cells arrive intact."""

import datetime
import decimal
import os
import re

import asysonata
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from frames import STRICT, assert_close, dealt, patients

pytestmark = STRICT
ROWS = patients()
SITES = dealt(ROWS)


def counts_of(table):
    return table["count"].to_dict()


def test_texts_stay_the_levels_that_they_are():
    texts = ["NA", ".", "?", "null", "#N/A", "007", "7x", "1", "$5", "a,b", 'say "x"', "two\nlines"]
    texts += ["# no comment", "(3 rows)", "é", "sep=;", "\\N", "inf", "\U0001f600"]
    column = [text for count, text in enumerate(texts, 1) for _ in range(count)]
    table = asysonata.describe(dealt(pd.DataFrame({"t": [None, *column, None]})))
    levels = {f"t={text}": count for count, text in enumerate(texts, 1)}
    assert counts_of(table) == {"t": len(column), **levels}
    assert table.loc["t", "missing"] == 2


def test_texts_that_a_file_would_lose_or_merge_stay_apart_in_quotes():
    codes = ["1.1", "1.10", "", "a", "a "]
    rows = pd.DataFrame({"code": codes * 6, "y": np.tile([1.0, 2, 3, 4, 5], 6)})
    rows["y"] += np.repeat([-1, 1, -2, 2, -3, 3], 5)
    with pytest.warns(asysonata.JobWarning, match='blank text, which is the level ""'):
        fit = asysonata.fit("y ~ code", dealt(rows), reference={"code": "1.10"})
    expected = {"(intercept)": 2, "code=1.1": -1, 'code=""': 1, "code=a": 2, 'code="a "': 3}
    assert_close(fit.params, pd.Series(expected))
    np.testing.assert_allclose(fit.predict(rows.head()), [1, 2, 3, 4, 5])


def test_a_recoded_text_is_still_a_category():
    frame = pd.DataFrame({"code": ["1", "2", "3"] * 9})
    table = asysonata.describe({"a": frame}, recode={"code": {3: 2}}, missing_marks=1)
    assert counts_of(table) == {"code": 18, "code=2": 18}


def test_every_type_keeps_its_values_and_its_missing_cells():
    def arrow(values, kind):
        return pd.array(values, dtype=pd.ArrowDtype(kind))

    day = datetime.datetime(2020, 1, 2)
    numbers = {
        "float": [1.0, np.nan, 4.0],
        "Float64": pd.array([1, None, 4], dtype="Float64"),
        "Int64": pd.array([1, None, 4], dtype="Int64"),
        "objects": pd.array([1, pd.NA, np.float32(4)], dtype=object),
        "decimals": [decimal.Decimal(1), None, decimal.Decimal("4.0")],
        "sparse": pd.arrays.SparseArray([1, np.nan, 4]),
        "arrow int": arrow([1, None, 4], pa.int8()),
        "arrow float": arrow([1, None, 4], pa.float32()),
        "arrow decimal": arrow([1, None, 4], pa.decimal128(5, 2)),
    }
    categories = {
        "object": (pd.array(["1", pd.NaT, "NA"], dtype=object), "1", "NA"),
        "string": (pd.array(["1", None, "2"], dtype="string"), "1", "2"),
        "arrow string": (arrow(["1", None, "NA"], pa.string()), "1", "NA"),
        "dictionary": (arrow([1, None, 4], pa.dictionary(pa.int8(), pa.int64())), "1", "4"),
        "category": (pd.Categorical([1.0, None, 4.5], [1.0, 2.0, 4.5]), "1", "4.5"),
        "cut": (pd.cut([1, np.nan, 4], [0, 2, 5]), "(0, 2]", "(2, 5]"),
        "boolean": (pd.array([True, None, False], dtype="boolean"), "True", "False"),
        "arrow bool": (arrow([True, None, False], pa.bool_()), "True", "False"),
        "flags": ([np.True_, None, False], "True", "False"),
        "dates": ([day, pd.NaT, day.replace(hour=3)], "2020-01-02", "2020-01-02 03:00:00"),
    }
    frame = pd.DataFrame({**numbers, **{name: each[0] for name, each in categories.items()}})
    sites = {"a": frame, "b": frame.iloc[1:2], "c": frame.iloc[:0]}
    with pytest.warns(asysonata.JobWarning, match="has only|^site 'c': the file has no rows"):
        table = asysonata.describe(sites, categorical="dates")
    for name in numbers:
        assert table.loc[name, ["count", "missing", "mean"]].tolist() == [2, 2, 2.5], name
    for name, (_, *levels) in categories.items():
        assert table.loc[name, ["count", "missing"]].tolist() == [2, 2], name
        assert [table.loc[f"{name}={level}", "count"] for level in levels] == [1, 1]


def test_numbers_arrive_bit_for_bit():
    random = np.random.default_rng(2)
    values = random.normal(size=200) * 10.0 ** random.integers(-100, 100, 200)
    frame = pd.DataFrame([[*values, 0.1 + 0.2, 1.234]]).assign(single=np.float32(0.1))
    table = asysonata.describe({"a": frame})
    assert table["mean"].tolist() == [*values, 0.1 + 0.2, 1.234, float(np.float32(0.1))]
    assert table.index[0] == "0"


def test_dates_count_in_days_unless_they_are_a_factor():
    days = 18262 + ROWS.visits % 3 / 2
    rows = ROWS.assign(seen=pd.to_datetime(days, unit="D"), born=datetime.date(1970, 1, 11))
    sites = dealt(rows)
    in_tokyo = sites["east"].seen.dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")
    fit = asysonata.fit(
        "cost ~ I(seen - born)", {**sites, "east": sites["east"].assign(seen=in_tokyo)}
    )
    line = np.polynomial.Polynomial.fit(days - 10, rows.cost, 1)
    np.testing.assert_allclose(fit.params, line.convert().coef, rtol=1e-6)
    np.testing.assert_allclose(fit.predict(rows), line(days - 10), rtol=1e-6)
    fit = asysonata.fit("cost ~ factor(seen)", sites, reference={"seen": "2020-01-02"})
    assert list(fit.params.index[1:]) == ["seen=2020-01-01", "seen=2020-01-01 12:00:00"]
    assert_close(fit.predict(rows), rows.groupby("seen").cost.transform("mean"))


def test_long_identifiers_of_clusters_stay_apart():
    ids = pd.array([None, *(2**60 + ROWS.family[1:])], dtype="Int64")
    with pytest.warns(asysonata.JobWarning, match="dropped 1 of 80"):
        fit = asysonata.fit(
            "cost ~ age", dealt(ROWS.assign(id=ids)), standard_errors={"cluster": "id"}
        )
    assert fit.result["clusters"] == 120


def test_a_categoricals_order_chooses_the_reference_and_the_positive_class():
    rows = ROWS.assign(
        ward=pd.Categorical(ROWS.ward, ["unused", "surgery", "burns", "medical"]),
        dose=pd.Categorical(np.tile([10.0, 2.0], 120)),
        risk=pd.Categorical.from_codes(ROWS.y, ["low", "high"]),
    )
    fit = asysonata.fit("risk ~ factor(ward) + dose", dealt(rows), loss="logistic")
    assert (fit.references, fit.classes) == ({"ward": "surgery", "dose": "2"}, ["low", "high"])
    fit = asysonata.fit(
        "risk ~ ward", dealt(rows), loss="logistic", reference={"ward": "medical"}, positive="low"
    )
    assert (fit.references, fit.classes) == ({"ward": "medical"}, ["high", "low"])
    reversed_order = rows.assign(
        ward=rows.ward.cat.reorder_categories(rows.ward.cat.categories[::-1])
    )
    with pytest.warns(asysonata.JobWarning, match="order the categories of 'ward' differently"):
        fit = asysonata.fit("cost ~ ward", {"a": rows[:100], "b": reversed_order[100:]})
    assert fit.references == {"ward": "burns"}


def test_frames_and_files_of_every_kind_give_one_answer(tmp_path):
    rows = ROWS.assign(
        ward=ROWS.ward.replace({"burns": "007", "medical": "1", "surgery": "NA"}),
        age=ROWS.age.round(3).mask(ROWS.index % 48 == 0),
        smoker=ROWS.visits > 2,
    )[["y", "age", "ward", "smoker"]]
    sites = dealt(rows, ["frame", "x.parquet", "x.XLSX", "x.feather", "x.csv"])
    # In a CSV file NA is missing, whatever it is in a frame.
    sites["x.csv"] = sites["x.csv"].query("ward != 'NA'")
    pooled = pd.concat(sites.values()).dropna()
    sites["x.parquet"].to_parquet(tmp_path / "x.parquet")
    sites["x.XLSX"].to_excel(tmp_path / "x.XLSX", index=False, engine="openpyxl")
    sites["x.feather"].reset_index(drop=True).to_feather(tmp_path / "x.feather")
    sites["x.csv"].to_csv(tmp_path / "x.csv", index=False, sep=";", decimal=",", na_rep="NA")
    sources = {name: tmp_path / name for name in sites} | {"frame": sites["frame"]}
    with pytest.warns(asysonata.JobWarning, match=r"^site '.*: dropped 1 of \d+ rows"):
        fit = asysonata.fit("y ~ .", sources, decimal=",")
    design = pd.get_dummies(
        pooled[["age", "ward", "smoker"]].astype({"smoker": str}), drop_first=True, prefix_sep="="
    )
    design = design.assign(**{"(intercept)": 1}).astype(float)
    assert_close(fit.params, pd.Series(np.linalg.lstsq(design, pooled.y)[0], design.columns))


def test_a_stata_file_under_any_name_agrees_with_a_frame(tmp_path):
    rows = ROWS.assign(
        ward=ROWS.ward.astype("category"), seen=pd.to_datetime(18000 + ROWS.visits, unit="D")
    )[["cost", "ward", "seen"]]
    files = dealt(rows)
    for site, name in {"east": "east.dta", "south": os.fsdecode(b"s\xfcd.dta")}.items():
        files[site].to_stata(tmp_path / name, write_index=False, convert_dates={"seen": "td"})
        files[site] = tmp_path / name
    fit = asysonata.fit("cost ~ .", files)
    assert_close(fit.params, asysonata.fit("cost ~ .", dealt(rows)).params)
    fit = asysonata.fit('cost ~ I(seen > "2019-04-17")', files)
    assert_close(fit.predict(rows), rows.groupby(rows.seen > "2019-04-17").cost.transform("mean"))


def test_odd_names_of_columns_and_unused_columns_do_no_harm():
    names = {"age": 'a "b", c\nd', "cost": 1, "ward": "# null", "y": "é`y"}
    rows = ROWS.rename(columns=names).assign(lists=[[1]] * 240, far=np.inf, zip="007")
    sites = dealt(pd.concat([rows, rows[["visits"]]], axis=1))
    sites["east"] = sites["east"].drop(columns="zip")
    fit = asysonata.fit('`1` ~ `a "b", c\nd` + `# null` + `É\\`Y`', sites)
    plain = asysonata.fit("cost ~ age + ward + y", SITES)
    np.testing.assert_allclose(fit.params, plain.params, rtol=1e-9)
    np.testing.assert_allclose(fit.predict(rows), plain.predict(ROWS), rtol=1e-9)
    with pytest.raises(asysonata.InputError, match="two columns named 'visits'"):
        asysonata.fit("`1` ~ visits", sites)


def test_a_site_may_have_any_name():
    names = ["St Mary's", "Zürich/1", 7]
    fit = asysonata.fit("cost ~ site()", dealt(ROWS, names), reference={"site": "Zürich/1"})
    means = [part.cost.mean() for part in SITES.values()]
    expected = {"(intercept)": means[1], "site=St Mary's": means[0], "site=7": means[2]}
    assert_close(fit.params, pd.Series(expected) - [0, means[1], means[1]])
    np.testing.assert_allclose(fit.predict(pd.DataFrame({"site": names})), means)
    np.testing.assert_allclose(fit.predict(ROWS[:2], site="St Mary's"), [means[0]] * 2)
    with pytest.raises(asysonata.InputError, match="give the rows' site as `site`"):
        fit.predict(ROWS)


def test_flags_are_spelt_as_the_models_files_had_them(tmp_path):
    rows = pd.DataFrame({"cost": ROWS.cost, "r": ROWS.visits > 2, "number": ROWS.y == 1})
    saved = rows.assign(r=rows.r.map({True: "TRUE", False: "FALSE"}), number=ROWS.y)
    saved.to_csv(tmp_path / "r.csv", index=False)
    fit = asysonata.fit("cost ~ r + number", {"a": tmp_path / "r.csv"})
    assert_close(fit.predict(rows), fit.predict(tmp_path / "r.csv"), 0)


def test_numbers_that_are_text_get_a_warning_if_they_are_many():
    with pytest.warns(asysonata.JobWarning, match="'family' is text, so each of its 120 values"):
        assert len(asysonata.describe({"a": ROWS[["family"]].astype(str)})) == 121


def with_east(**columns):
    return {**SITES, "east": SITES["east"].rename(index="p{}".format).assign(**columns)}


@pytest.mark.parametrize(
    ("sites", "words"),
    [
        (with_east(age=[1] * 79 + [-np.inf]), "site 'east', row 'p159': column 'age' is -inf"),
        (with_east(age=pd.Timedelta(days=1)), "site 'east': column 'age' holds durations"),
        (with_east(age=1j), "site 'east': column 'age' holds values of type complex"),
        (with_east(age="61"), "column 'age' is text at site 'east' and numeric at site 'north'"),
        (
            with_east(ward="a\r\nb\nc", age=[*range(70), "?", *range(9)]),
            "site 'east', row 'p150': column 'age' is numeric, but has '?'",
        ),
        (
            with_east(ward=[f"P{k}" for k in range(80)]),
            "site 'east': column 'ward' has 80 different",
        ),
        (
            {"a": ROWS.rename(columns={"age": "ages"})},
            "site 'a': there is no column 'age', which model.formula names; the nearest is 'ages'",
        ),
        (
            {"a": ROWS[[]]},
            "site 'a': there is no column 'y', which model.formula names; if this site",
        ),
        ({"a": "absent.csv"}, "site 'a' (absent.csv): cannot be read"),
        ({"a": "absent.parquet"}, "site 'a' (absent.parquet): cannot be read"),
        ({"a": pd.concat({"top": ROWS}, axis=1)}, "site 'a': the columns have several levels"),
    ],
)
def test_a_refusal_names_the_site_and_the_row(sites, words):
    with pytest.raises(asysonata.InputError, match="^" + re.escape(words)):
        asysonata.fit("y ~ age + ward", sites)
