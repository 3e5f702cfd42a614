"""Sites that write one thing in different ways are named, and the spec can bring them together."""

import csv
import io
import json
import unicodedata

import numpy as np
import pytest
import yaml
from by_hand import Daemons
from harness import assert_pooled_answer, asysonata, relative_error, run_job, write_spec
from pooled import draw_rows, predictions, solve
from wards import HEADER, ROWS_A_SITE, WARDS, Study

LETTERS = {"yes": "Y", "no": "N"}


def backwards(spellings):
    return {theirs: ours for ours, theirs in spellings.items()}


def apart(text):
    return unicodedata.normalize("NFD", text)


@pytest.mark.parametrize(
    ("ids", "odd", "words"),
    [
        ("abc", "a", "a shares no value of column 'smoker' with the other sites: a has 'N' and"),
        ("ab", "b", "b shares no value of column 'smoker' with a:"),
        ("abcd", "bd", "b and d share no value of column 'smoker' with a and c:"),
    ],
)
def test_sites_that_share_no_level_are_named_until_they_are_recoded(tmp_path, ids, odd, words):
    study = Study(tmp_path, ids)
    for site in odd:
        study.respell(site, "smoker", LETTERS)
    assert words in study.call("check").stderr
    (warning,) = study.simulate()["warnings"]
    assert (words in warning, "`recode`" in warning) == (True, True)
    for site in odd:
        study.agents[site]["recode"] = {"smoker": backwards(LETTERS)}
    assert study.assert_clean_answer() == []


def test_every_site_started_by_hand_names_the_one_that_differs(tmp_path):
    study = Study(tmp_path)
    study.data["positive"] = "yes"
    study.respell("graz", "smoker", {"yes": "TRUE", "no": "FALSE"})
    study.respell("lyon", "died", {"yes": "Y"})
    with Daemons(tmp_path, {**study.spec(), "graph": {"topology": "ring"}}) as daemons:
        daemons.start_all()
        for site in study.agents:
            assert daemons.exit_status(site) == 0
            warnings = str(daemons.result(site)["warnings"])
            assert "graz shares no value of column 'smoker'" in warnings
            assert "data.positive matches no value of column 'died' at lyon," in warnings


def test_labels_that_one_site_spells_its_own_way(tmp_path):
    study = Study(tmp_path)
    study.respell("lyon", "died", LETTERS)
    words = "lyon shares no value of column 'died'"
    refused = study.call("check")
    assert (refused.returncode, words in refused.stderr) == (2, True)
    study.model = {"loss": "softmax", "l2": 0.1}
    assert words in study.call("check").stderr
    study.model = {"loss": "logistic"}
    study.data["positive"] = ["yes", "Y"]
    assert study.assert_clean_answer() == []


def test_codes_without_their_leading_zeros(tmp_path):
    study = Study(tmp_path)
    study.data["categorical"] = ["ward"]
    for site in study.tables:
        codes = ["1", "2", "10"] if site == "graz" else ["01", "02", "10"]
        study.respell(site, "ward", dict(zip(WARDS, codes, strict=True)))
    assert "column 'ward' has both '01' and '1'" in study.call("check").stderr
    study.agents["graz"]["recode"] = {"ward": {1: "01", 2: "02"}}
    study.data["recode"] = {"ward": dict(zip(["01", "02", "10"], WARDS, strict=True))}
    assert study.assert_clean_answer() == []


def test_sites_that_differ_by_design_get_no_warning(tmp_path):
    study = Study(tmp_path)
    study.respell("oslo", "ward", {"rehab": "acute"})
    study.respell("lyon", "ward", {"acute": "rehab"})
    study.respell("graz", "ward", {"acute": "rehab", "général": "rehab"})
    for site, rows in study.tables.items():
        study.tables[site] = [[*rows[0], "town"], *([*row, site] for row in rows[1:])]
    assert study.call("check").stderr == ""
    data = {"file": "oslo.csv", "split": "by-label", "positive": "yes", "features": ["age"]}
    spec = {"model": study.model, "data": {**study.data, **data}, "agents": 5}
    assert asysonata("check", write_spec(tmp_path, spec)).stderr == ""


def libsvm_job(folder, matrix, labels, first_indices):
    """A first index of None makes the site's rows bare labels."""
    parts = np.array_split(np.arange(len(labels)), len(first_indices))
    for site, (rows, first) in enumerate(zip(parts, first_indices, strict=True)):
        if first is None:
            matrix[rows] = 0
        entries = [[f"{first + k}:{v}" for k, v in enumerate(matrix[r]) if v] for r in rows]
        lines = [" ".join([str(labels[r]), *e]) + "\n" for r, e in zip(rows, entries, strict=True)]
        (folder / f"s{site}").write_text("".join(lines))
    agents = [{"id": f"s{site}", "data": f"s{site}"} for site in range(len(parts))]
    return {"model": {"loss": "logistic"}, "agents": agents}


def test_libsvm_sites_that_count_from_zero_and_from_one(tmp_path):
    rows = draw_rows("logistic", 120, 2, seed=2)
    (warning,) = run_job(tmp_path, libsvm_job(tmp_path, *rows, [0, 1, 0]))["warnings"]
    assert warning.startswith("s1 has no LIBSVM index 0")
    spec = write_spec(tmp_path, libsvm_job(tmp_path, *rows, [0, None, 0]))
    assert asysonata("check", spec).stderr == ""


@pytest.mark.parametrize("first_indices", [[None, 1, 1], [1, None, None]])
@pytest.mark.parametrize("data", [{}, {"features": [1, 2]}])
def test_a_libsvm_site_whose_rows_are_only_labels(tmp_path, first_indices, data):
    matrix, labels = draw_rows("logistic", 120, 2, seed=2)
    result = run_job(
        tmp_path, {**libsvm_job(tmp_path, matrix, labels, first_indices), "data": data}
    )
    expected = solve("logistic", matrix, labels)
    expected["coefficients"] = dict(zip("12", expected["coefficients"].values(), strict=True))
    assert relative_error(result, expected) <= 1e-6


def test_libsvm_labels_are_recoded_and_marks_drop_rows(tmp_path):
    matrix, labels = draw_rows("logistic", 120, 2, seed=2)
    expected = solve("logistic", matrix[1:], labels[1:])
    expected["coefficients"] = dict(zip("12", expected["coefficients"].values(), strict=True))
    matrix[0, 1] = -99
    labels[60:] += 1
    spec = libsvm_job(tmp_path, matrix, labels, [1, 1])
    spec["agents"][0]["missing_marks"] = [-99]
    spec["agents"][1]["recode"] = {"label": {1: 0, 2: 1}}
    assert relative_error(run_job(tmp_path, spec), expected) <= 1e-6


def test_a_level_a_label_and_a_heading_are_one_in_either_unicode_form(tmp_path):
    study = Study(tmp_path)
    study.data = {"label": "décès", "positive": apart("décédé")}
    for site, rows in study.tables.items():
        study.respell(site, "died", {"yes": "décédé"})
        rows[0][3] = "décès"
    for row in study.tables["lyon"] + study.tables["graz"][::2]:
        row[:] = map(apart, row)
    assert study.assert_clean_answer() == []


def test_a_level_that_all_sites_write_decomposed_keeps_its_place_and_predicts(tmp_path):
    study = Study(tmp_path)
    for site in study.tables:
        study.respell(site, "ward", {"général": apart("état")})
    result = run_job(tmp_path, study.spec())
    assert list(result["coefficients"])[1:3] == [apart("ward=état"), "ward=rehab"]
    (tmp_path / "new.csv").write_text("age,ward,smoker\n40,état,no\n")
    printed = asysonata("predict", tmp_path / "out/result.json", tmp_path / "new.csv").stdout
    margin = predictions(study.expected(), np.array([40, 1, 0, 0]))
    assert float(printed.split(",")[-1]) == pytest.approx(1 / (1 + np.exp(-margin)), abs=1e-6)


def test_the_keys_reach_real_agents_and_predict(tmp_path):
    study = Study(tmp_path)
    study.tables["graz"][0] = ["Alter", "smoker", "ward", "Tod"]
    assert "`rename`" in study.call("check").stderr
    renamed = {"alter": "age", "smoker": "ward", "ward": "smoker", "Tod": "died"}
    study.agents["graz"] |= {"rename": renamed, "missing_marks": ["k. A."]}
    awkward = {"yes": "null", "no": "a: #\\N"}
    for site in study.tables:
        study.respell(site, "smoker", awkward)
    study.data |= {"recode": {"smoker": backwards(awkward)}, "missing_marks": [-99]}
    study.tables["oslo"][1][0] = "-99.0"
    study.tables["graz"][1][0] = "k. A."
    run_job(tmp_path, study.spec())
    expected = study.expected(without=[0, 2 * ROWS_A_SITE])
    assert_pooled_answer(tmp_path / "out", expected, 3)

    printed = asysonata("predict", tmp_path / "out/result.json", tmp_path / "oslo.csv").stdout
    first, *rest = [row["probability"] for row in csv.DictReader(io.StringIO(printed))]
    margins = predictions(expected, study.matrix[1:ROWS_A_SITE])
    assert first == "NA"
    assert list(map(float, rest)) == pytest.approx(1 / (1 + np.exp(-margins)), abs=1e-6)


@pytest.mark.parametrize("target", ["compose", "systemd"])
def test_an_export_carries_the_keys(tmp_path, target):
    study = Study(tmp_path)
    keys = {"missing_marks": [], "rename": {"age": "~"}, "recode": {"smoker": {"no": "$1"}}}
    study.agents["lyon"] |= keys
    assert study.call("export", "--to", target, "--out", tmp_path / "to").returncode == 0
    exported = yaml.safe_load(next((tmp_path / "to").glob("**/job.yaml")).read_text())
    assert keys.items() <= exported["agents"][1].items()


def test_marks_that_are_missing_by_default(tmp_path):
    study = Study(tmp_path)
    marks = [".", ".a", ".z", "\\N", "#DIV/0!", "#VALUE!", "#NAME?", "#NULL!", "#REF!", "#NUM!"]
    for index, mark in enumerate(marks):
        study.tables["oslo"][1 + index][index % len(HEADER)] = mark
    (warning,) = study.assert_clean_answer(without=range(len(marks)))
    assert ("dropped 10 of 50" in warning, "`missing_marks`" in warning) == (True, True)


def test_missing_marks_can_keep_a_level_named_na(tmp_path):
    study = Study(tmp_path)
    for site in study.tables:
        study.respell(site, "smoker", {"no": "NA"})
    study.tables["oslo"][1][0] = ""
    study.data["missing_marks"] = []
    assert len(study.assert_clean_answer(without=[0])) == 1


def test_numbers_are_recoded_and_marked_in_files_of_bare_numbers(tmp_path):
    matrix, labels = draw_rows("least_squares", 40, 2, seed=4)
    matrix[:, 1] = matrix[:, 1] > 0
    lines = [f"{x};{int(flag) + 1};{y}" for (x, flag), y in zip(matrix, labels, strict=True)]
    for name, mark in [("points", "."), ("commas", ",")]:
        (tmp_path / name).write_text(
            "\n".join(["x0;x1;y", *lines, "9.99e2;1;0"]).replace(".", mark)
        )
        data = {"file": name, "missing_marks": [999], "recode": {"x1": {1: 0, 2: "1.0"}}}
        spec = write_spec(tmp_path, {"model": {"loss": "least_squares"}, "data": data, "agents": 2})
        result = json.loads(asysonata("simulate", spec, "--json").stdout)
        assert relative_error(result, solve("least_squares", matrix, labels)) <= 1e-6


def test_a_tracked_signal_is_renamed_and_recoded(tmp_path):
    (tmp_path / "a").write_text("load,door\n4,1\n-99,1\n")
    (tmp_path / "b").write_text("Last,door\n8,shut\n")
    agents = [
        {"id": "a", "data": "a", "missing_marks": [-99]},
        {"id": "b", "data": "b", "rename": {"Last": "load"}, "recode": {"door": {"shut": 0}}},
    ]
    spec = write_spec(tmp_path, {"task": "track", "agents": agents})
    value = json.loads(asysonata("simulate", spec, "--json").stdout)["value"]
    assert value == pytest.approx({"load": 6, "door": 0.5})


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"rename": {"aeg": "x"}}, "lyon.csv: line 1: there is no column 'aeg', which `rename`"),
        ({"rename": {"age": "ward"}}, "two columns named 'ward'"),
        ({"rename": ["age"]}, "rename must be a map"),
        ({"rename": {"age": " "}}, "gives 'age' no name"),
        ({"recode": {"smokes": {"a": "b"}}}, "which `recode` names; the nearest is 'smoker'"),
        ({"recode": {"smoker": "yes"}}, "recode of 'smoker' must be a map"),
        ({"recode": {"smoker": {"a": None}}}, "must map 'a' to a single value"),
        ({"recode": {"smoker": {"": "no"}}}, "an empty cell is always missing"),
        ({"missing_marks": None}, "missing_marks has no value"),
    ],
)
def test_a_key_that_cannot_apply_is_refused(tmp_path, keys, words):
    study = Study(tmp_path)
    study.agents["lyon"] |= keys
    done = study.call("check")
    assert (done.returncode, words in done.stderr) == (2, True), done.stderr
