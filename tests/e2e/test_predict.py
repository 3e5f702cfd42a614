"""`predict`, against NumPy."""

import csv
import io
import re

import numpy as np
import pytest
from harness import asysonata, load_case, reference, run_job, write_csv
from pooled import draw_rows, synthetic_job


def predict(folder, data, *flags):
    done = asysonata("predict", folder / "out/result.json", data, *flags)
    assert done.returncode == 0, done.stderr
    scores = re.findall(r"^([\w -]+): (\S+)$", done.stderr, re.MULTILINE)
    return list(csv.DictReader(io.StringIO(done.stdout))), {k: float(v) for k, v in scores}


def column(rows, name):
    return np.array([float(row[name]) for row in rows])


def test_a9a_scores_its_test_file_as_the_expected_coefficients_do(tmp_path):
    spec, expected = load_case("a9a")
    run_job(tmp_path, spec)
    lines = [line.split() for line in reference("data/a9a.t").read_text().splitlines()]
    signs = np.array([float(line[0]) for line in lines])
    weights = expected["coefficients"]
    margins = expected["intercept"] + np.array(
        [sum(weights[i] * float(v) for i, v in (e.split(":") for e in line[1:])) for line in lines]
    )
    rows, scores = predict(tmp_path, reference("data/a9a.t"))
    assert column(rows, "probability") == pytest.approx(1 / (1 + np.exp(-margins)), abs=1e-6)
    negatives = np.sort(margins[signs < 0])
    below = sum(np.searchsorted(negatives, margins[signs > 0], side) for side in ("left", "right"))
    assert scores["AUC"] == pytest.approx(below.mean() / 2 / len(negatives), abs=1e-6)
    assert scores["accuracy"] == pytest.approx(np.mean(signs * margins > 0), abs=1e-7)
    assert scores["log-loss"] == pytest.approx(np.logaddexp(0, -signs * margins).mean(), abs=1e-6)


@pytest.mark.parametrize(("loss", "mean"), [("least_squares", np.array), ("poisson", np.exp)])
def test_means_with_and_without_labels_and_in_another_order(tmp_path, loss, mean):
    spec, expected = synthetic_job(tmp_path, [50, 50], loss=loss, features=2)
    run_job(tmp_path, spec)
    matrix, labels = draw_rows(loss, 20, 2, seed=9)
    means = mean(matrix @ list(expected["coefficients"].values()) + expected["intercept"])
    labelled = np.column_stack([labels, matrix[:, ::-1]])
    rows, scores = predict(tmp_path, write_csv(tmp_path / "new", ["Y", "x1", "x0"], labelled))
    assert column(rows, "prediction") == pytest.approx(means, abs=1e-6)
    assert scores["RMSE"] == pytest.approx(np.sqrt(np.mean((means - labels) ** 2)), abs=1e-6)

    bare = [matrix[0], ["NA", 1], matrix[1]]
    rows, scores = predict(tmp_path, write_csv(tmp_path / "new", ["x0", "x1"], bare))
    assert [row["prediction"] == "NA" for row in rows] == [False, True, False]
    assert scores == {}

    ambiguous = tmp_path / "new data.decimal"
    ambiguous.write_text("x0;x1\n1.200;3\n")
    done = asysonata("predict", tmp_path / "out/result.json", ambiguous)
    assert (done.returncode, f"{ambiguous}: line 2" in done.stderr) == (2, True)
    assert "give data.decimal as --decimal" in done.stderr
    assert len(predict(tmp_path, ambiguous, "--decimal", ".")[0]) == 1


@pytest.mark.parametrize(("features", "empty"), [(2, ","), (1, '""'), (1, "")])
def test_an_empty_row_keeps_its_place(tmp_path, features, empty):
    spec, expected = synthetic_job(tmp_path, [20, 20], loss="least_squares", features=features)
    run_job(tmp_path, spec)
    header = list(expected["coefficients"])
    new = write_csv(tmp_path / "new", header, [[empty], [0] * features, [empty]])
    first, second, third = [row["prediction"] for row in predict(tmp_path, new)[0]]
    assert (first, float(second), third) == ("NA", pytest.approx(expected["intercept"]), "NA")


def test_advice_names_no_key_of_a_spec(tmp_path):
    run_job(tmp_path, synthetic_job(tmp_path, [20, 20], features=2)[0])
    for content, words in [
        ("x0\n1\n", "the model needs column 'x1'"),
        (
            "x0,x1\n1,2\nhigh,3\n",
            "line 3: column 'x0' is numeric, but has 'high'; correct or empty",
        ),
        ("x0,x1\n$1,2\n2,3\n", "save them as plain numbers"),
        ("x0,x1\n1,2\n\n2,NA\n3,4\n", "line 3: a blank line is not a row"),
    ]:
        (tmp_path / "new").write_text(content)
        said = asysonata("predict", tmp_path / "out/result.json", tmp_path / "new").stderr
        assert (words in said, re.search(r" data\.|`", said)) == (True, None), said


def test_classes_stay_text_in_a_spreadsheet_and_an_unseen_level_is_named(tmp_path):
    classes = {"north": "=1+1", "south": "@sum", "west": "-a"}
    write_csv(tmp_path / "rows.csv", ["ward", "kind"], list(classes.items()) * 5)
    spec = {"model": {"loss": "softmax", "l2": 0.01}, "data": {"file": "rows.csv"}, "agents": 2}
    run_job(tmp_path, spec)
    rows, scores = predict(tmp_path, tmp_path / "rows.csv")
    assert [row["prediction"] for row in rows[:3]] == ["'" + name for name in classes.values()]
    assert sum(map(float, list(rows[0].values())[1:])) == pytest.approx(1)
    assert scores["accuracy"] == 1

    unseen = write_csv(tmp_path / "new.csv", ["ward"], [["north"], ["east"]])
    done = asysonata("predict", tmp_path / "out/result.json", unseen)
    assert (done.returncode, done.stdout) == (2, "")
    assert "new.csv: line 3: column 'ward' has 'east', which no site had" in done.stderr


@pytest.mark.parametrize("data", [{}, {"positive": [1]}])
def test_a_row_with_an_unseen_label_is_predicted_but_not_scored(tmp_path, data):
    write_csv(tmp_path / "rows.csv", ["x", "y"], [[-1, 0], [1, 1]] * 4)
    model = {"loss": "logistic", "l2": 0.1}
    run_job(tmp_path, {"model": model, "data": {"file": "rows.csv", **data}, "agents": 2})
    new = write_csv(tmp_path / "new.csv", ["x", "y"], [[-1, 0], [1, 9], [1, 1]])
    rows, scores = predict(tmp_path, new)
    assert (len(rows), rows[1]) == (3, rows[2])
    assert (scores["labelled rows"], scores["accuracy"]) == (2, 1)
    warnings = asysonata("predict", tmp_path / "out/result.json", new).stderr
    assert "new.csv: line 3: column 'y' has '9', which no site had" in warnings


@pytest.mark.parametrize(("text", "words"), [("{", "not a result"), ('{"format": 9}', "format 9")])
def test_a_file_that_is_no_model_is_refused(tmp_path, text, words):
    (tmp_path / "result.json").write_text(text)
    done = asysonata("predict", tmp_path / "result.json", tmp_path / "rows.csv")
    assert (done.returncode, words in done.stderr) == (2, True)
