"""Files as people save them give the clean file's answer, or an error that says where and why."""

import csv
import gzip
import io
import json

import numpy as np
import pytest
from harness import (
    assert_pooled_answer,
    asysonata,
    reference,
    relative_error,
    run_job,
    write_csv,
    write_spec,
)
from pooled import draw_rows, solve, write_sites

HEADER = ["größe", "dose", "ward", "y"]
WARDS = ["east", "nörd", "west"]


def table(rows, delimiter=",", end="\n", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=end, quoting=quoting).writerows(rows)
    return text.getvalue()


def with_decimal_commas(rows):
    return [[cell.replace(".", ",") for cell in row] for row in rows]


def with_notes(rows):
    return [[*rows[0], "note"], *([*row, 'said "no",\nthen left'] for row in rows[1:])]


def with_unheaded_row_names(rows):
    """As R's write.table saves them: the header is one cell short."""
    return [rows[0], *([str(2 * n), *row] for n, row in enumerate(rows[1:], 1))]


WAYS_TO_SAVE = {
    "bom": lambda rows: table(rows).encode("utf-8-sig"),
    "utf-16": lambda rows: table(rows, "\t", "\r\n").encode("utf-16"),
    "utf-16-unmarked": lambda rows: table(rows).encode("utf-16-be"),
    "windows-1252": lambda rows: table(rows, ";", "\r\n").encode("cp1252"),
    "cr": lambda rows: table(rows, end="\r").encode(),
    "aligned": lambda rows: "".join("".join(f"{c:>12}" for c in r) + "\n" for r in rows).encode(),
    "decimal-commas": lambda rows: table(with_decimal_commas(rows), ";").encode(),
    "quoted-decimal-commas": lambda rows: table(with_decimal_commas(rows)).encode(),
    "all-quoted": lambda rows: table(rows, quoting=csv.QUOTE_ALL).encode(),
    "line-breaks": lambda rows: table(with_notes(rows), end="\r\n").encode(),
    "title": lambda rows: ("Trial 7, spring export\n\n" + table(rows)).encode(),
    "padded-title": lambda rows: ("Trial 7;;;\n;;;\n" + table(rows, ";")).encode(),
    "sep-line": lambda rows: ("sep=|\n" + table(rows, "|")).encode(),
    "blank-rows": lambda rows: (table(rows, end=",\n\n") + ",,,,\n").encode(),
    "other-order": lambda rows: table([row[::-1] for row in rows]).encode(),
    "case-and-padding": lambda rows: table([[" Größe", "DOSE ", "Ward", " Y"], *rows[1:]]).encode(),
    "row-names": lambda rows: table([[n or "", *row] for n, row in enumerate(rows)]).encode(),
    "r-table": lambda rows: table(with_unheaded_row_names(rows), " ", "\n", csv.QUOTE_ALL).encode(),
    "r-table-tabs": lambda rows: table(with_unheaded_row_names(rows), "\t").encode(),
    "no-last-newline": lambda rows: table(rows).rstrip().encode(),
    "gzip": lambda rows: gzip.compress(table(rows).encode()),
    "gzip-in-parts": lambda rows: (
        b"".join(gzip.compress(table([r]).encode()) for r in rows) + b"\0"
    ),
    "psql": lambda rows: (table(rows, "|") + "(12 rows)\n").encode(),
    "sqlcmd": lambda rows: (table(rows) + "\n(12 rows affected)\n\nCompletion time: 9\n").encode(),
    "sqlplus": lambda rows: (table(rows, " ") + "\n12 rows selected.\n").encode(),
}


def check(folder, *files, **spec):
    agents = [{"id": f"site-{i}", "data": f"site-{i}.csv"} for i in range(len(files))]
    for agent, content in zip(agents, files, strict=True):
        (folder / agent["data"]).write_bytes(
            content.encode() if isinstance(content, str) else content
        )
    spec = {"model": {"loss": "least_squares"}, "agents": agents, **spec}
    return asysonata("check", write_spec(folder, spec))


def test_every_site_saves_its_file_another_way(tmp_path):
    ways = {"clean": lambda rows: table(rows).encode(), **WAYS_TO_SAVE}
    matrix, labels = draw_rows("least_squares", 12 * len(ways), 2, seed=1)
    matrix, labels = matrix.round(4), labels.round(4)
    wards = np.arange(len(labels)) % 3
    rows = [
        [str(a), str(b), WARDS[ward], str(y)]
        for (a, b), ward, y in zip(matrix, wards, labels, strict=True)
    ]
    for index, (name, save) in enumerate(ways.items()):
        (tmp_path / name).write_bytes(save([HEADER, *rows[12 * index : 12 * (index + 1)]]))
    spec = {
        "model": {"loss": "least_squares"},
        "data": {"label": "y", "ignore": ["note"]},
        "agents": [{"id": name, "data": name} for name in ways],
    }
    assert run_job(tmp_path, spec)["rows"] == len(rows)
    expected = solve("least_squares", np.column_stack([matrix, wards == 1, wards == 2]), labels)
    names = ["größe", "dose", "ward=nörd", "ward=west"]
    expected["coefficients"] = dict(zip(names, expected["coefficients"].values(), strict=True))
    assert_pooled_answer(tmp_path / "out", expected, len(ways))


def test_libsvm_with_comments_qid_index_zero_and_bare_labels(tmp_path):
    (tmp_path / "a").write_text("# made by hand\n1.5 qid:3 0:1 2:2 # first\n-1\n2 1:1\n\n0.5 0:2\n")
    (tmp_path / "b").write_bytes(b"3 1:-1 0:4\r\n1 1:0.5\r\n0\r\n")
    matrix = np.array([[1, 0, 2], [0] * 3, [0, 1, 0], [2, 0, 0], [4, -1, 0], [0, 0.5, 0], [0] * 3])
    expected = solve("least_squares", matrix, np.array([1.5, -1, 2, 0.5, 3, 1, 0]))
    expected["coefficients"] = {name[1:]: w for name, w in expected["coefficients"].items()}
    agents = [{"id": name, "data": name} for name in "ab"]
    result = run_job(tmp_path, {"model": {"loss": "least_squares"}, "agents": agents})
    assert relative_error(result, expected) <= 1e-6


def test_a_level_and_a_class_that_only_one_site_has(tmp_path):
    common = [[ward, kind] for ward in ("b", "c") for kind in ("cat", "dog", "dog")]
    write_csv(tmp_path / "one.csv", ["ward", "pet"], common)
    write_csv(tmp_path / "two.csv", ["ward", "pet"], [*common, ["a", "eel"], ["b", "eel"]])
    spec = {"model": {"loss": "softmax", "l2": 0.1}}
    agents = [{"id": name, "data": f"{name}.csv"} for name in ("one", "two")]
    result = run_job(tmp_path, {**spec, "agents": agents})
    assert (list(result["coefficients"]), result["classes"]) == (
        ["ward=b", "ward=c"],
        ["cat", "dog", "eel"],
    )
    rows = [*common, *common, ["a", "eel"], ["b", "eel"]]
    design = np.array([[ward == "b", ward == "c", 1] for ward, _ in rows])
    weights = np.array([*result["coefficients"].values(), result["intercept"]])
    shares = np.exp(design @ weights)
    shares /= shares.sum(axis=1, keepdims=True)
    truth = np.array([[pet == name for name in result["classes"]] for _, pet in rows])
    gradient = design.T @ (shares - truth) / len(rows) + 0.1 * weights * [[1], [1], [0]]
    assert np.abs(gradient).max() < 1e-8


NUMBERS = "dose,y\n1,2\n2,3\n3,5\n"
NAMES = "name,y\n" + "".join(f"patient {n}x,{n}\n" for n in range(30))


@pytest.mark.parametrize(
    ("files", "data", "words"),
    [
        ([NUMBERS + "high,4\n"], {}, ["site-0.csv: line 5", "column 'dose'", "'high'"]),
        ([NUMBERS + "inf,4\n"], {}, ["line 5", "'inf'"]),
        ([NUMBERS + "1,2,3\n"], {}, ["line 5", "3 cells"]),
        ([NUMBERS + '"4,4\n5,5\n'], {}, ["line 5", "never closed"]),
        ([NUMBERS + "NA,4\n"], {"missing": "error"}, ["line 5", "'dose' is missing"]),
        ([NUMBERS], {"label": "z"}, ["no column 'z'", "nearest is 'y'"]),
        (["dose,dose,y\n1,2,3\n"], {}, ["two columns named 'dose'"]),
        (["dose;y\n1,234;2\n5,678;3\n"], {}, ["line 2", "data.decimal"]),
        (["dose;y\n330;2\n1.647;3\n"], {}, ["line 3", "'1.647'", "data.decimal"]),
        (["2021,2022,2023\n1,2,3\n4,5,7\n"], {}, ["line 1", "data.header"]),
        (["ward,2020,2025\na,2,3\nb,5,7\n"], {}, ["line 1", "data.header"]),
        (["fee,y\n$1,1\n$2,2\n$3,4\n"], {}, ["line 2", "'$1'", "plain numbers"]),
        (["fee,y\n(1),1\n(2.5),2\n(3),4\n"], {}, ["line 2", "'(1)'", "plain numbers"]),
        (["dose\tage\n1.5\t2\t3\n2.5\t4\t5\n"], {}, ["line 2", "3 cells", "2 columns"]),
        (["dose,y\n1,5,2\n2,5,3\n"], {}, ["line 2", "3 cells", "2 columns"]),
        (["dose;y\n1,5;2\n2.5;3\n"], {}, ["decimal comma", "decimal point"]),
        ([NAMES], {}, ["column 'name'", "identifiers", "data.ignore"]),
        ([NUMBERS, "dose,y\nlow,1\nhigh,2\n"], {}, ["numeric at site-0 but text at site-1"]),
        ([NUMBERS, "age,y\n1,2\n"], {}, ["only site-0 has 'dose'", "only site-1 has 'age'"]),
        ([""], {}, ["site-0.csv", "no rows"]),
        ([b"PK\x03\x04"], {}, ["workbook", "save it as CSV", "pandas"]),
        ([b"PAR1\x15"], {}, ["a Parquet file", "the Python package"]),
        ([b"<stata_dta><header>\0"], {}, ["a Stata file", "damaged or cut short"]),
        ([b"\x72\x02\x01\x00\x04\x00"], {}, ["a Stata file"]),
        ([b"$FL2@(#) SPSS\0"], {}, ["an SPSS file"]),
        ([b"HEADER RECORD*******LIBRARY HEADER\0"], {}, ["a SAS transport file"]),
        ([NUMBERS + "\0"], {}, ["NUL bytes"]),
        ([gzip.compress(NUMBERS.encode()) + b"4,6\n"], {}, ["followed by other bytes", "'4,6'"]),
        ([NUMBERS + "None,4\n"], {}, ["line 5", "'None'", "`missing_marks`"]),
        ([NUMBERS + "Source: registry\n"], {}, ["line 5", "'Source: registry'", "delete it"]),
        (["NULL,dose\n1,2\n"], {"label": None}, ["data.label", "quotes"]),
        ([gzip.compress(NUMBERS.encode())[:-6]], {}, ["cut short"]),
        (["1 1:2\n0 1:x\n"], {}, ["line 2", "'1:x'"]),
        (["1 1:2 1:3\n"], {}, ["line 1", "index 1 occurs twice"]),
    ],
)
def test_bad_data_is_refused_with_its_place_and_cause(tmp_path, files, data, words):
    done = check(tmp_path, *files, data=data)
    assert done.returncode == 2, done.stdout
    assert [each for each in words if each not in done.stderr] == [], done.stderr


@pytest.mark.parametrize(
    ("content", "data"),
    [
        (NAMES, {"categorical": ["name"]}),
        ("dose;y\n1,234;2\n5,678;3\n", {"decimal": ","}),
        ("dose;y\n1.234;2\n5.678;3\n", {"decimal": "."}),
        ("0,1,2,3\n5,6,7,8\n", {"header": True}),
    ],
)
def test_the_key_that_a_refusal_names_settles_it(tmp_path, content, data):
    assert f"data.{next(iter(data))}" in check(tmp_path, content).stderr
    assert check(tmp_path, content, data=data).returncode == 0


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("ward,y\nКиев,1\n".encode("cp1251"), "line 2: this is not UTF-8"),
        ("ward,y\nnord,1\nNord,2\n", "has both"),
        ("seen,y\n2024-03-01,1\n2024-03-02 08:15,2\n", "column 'seen' holds dates"),
        ("seen,y\n1.3.2024,1\n12/31/24,2\n", "column 'seen' holds dates"),
        ("ward,y\nab,1\n\uff41\uff42,2\n", "has both"),
        ("ward,y\nnord,1\nnord.,2\n", "has both"),
        ("ward,y\nZ\u00fcrich,1\nZurich,2\n", "has both"),
        ("ward,y\nŁódź,1\nLodz,2\n", "has both"),
        ("ward,y\nZürich,1\nZÃ¼rich,2\n", "has both"),
        ("ward,y\n5\u20139,1\n5-9,2\n", "has both"),
        ("ward,y\nSt John\u2019s,1\nSt John's,2\n", "has both"),
        ("seen,y\n03MAR2021,1\n14OCT2022:08:15:00,2\n", "column 'seen' holds dates"),
        ("ward,y\nnord,1\nNaT,2\n", "`missing_marks`"),
    ],
)
def test_levels_that_may_be_misread_get_a_warning(tmp_path, content, words):
    assert check(tmp_path, "ward,y\nКиев,1\nОрёл,2\nA+,3\nA-,4\n").stderr == ""
    done = check(tmp_path, content)
    assert (done.returncode, words in done.stderr) == (0, True)


@pytest.mark.parametrize(
    "content",
    ["dose;y\n1.234;2\n5.67;3\n", "dose;y\n1.234;2\n0.567;3\n", "2001,2002,3\n2003,2004,5\n"],
)
def test_other_cells_settle_what_one_leaves_open(tmp_path, content):
    done = check(tmp_path, content)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("dose\ty\n330\t2\n1.647\t3\n", "line 3: the point of '1.647'"),
        (NUMBERS + "0.5,1\n6.5,11\n", "line 6: this row looks like the total"),
        (NUMBERS + "(4 rows)\n", "line 5: the footer '(4 rows)' is left out"),
    ],
)
def test_numbers_that_may_be_misread_get_a_warning(tmp_path, content, words):
    done = check(tmp_path, content)
    assert (done.returncode, words in done.stderr) == (0, True), done.stderr


def simulate_file(folder, content, **data):
    (folder / "rows").write_bytes(content)
    spec = {"model": {"loss": "least_squares"}, "data": {"file": "rows", **data}, "agents": 2}
    return json.loads(asysonata("simulate", write_spec(folder, spec), "--json").stdout)


@pytest.mark.parametrize("header", ["team,bay,faults", "team,bay no,faults", "a b,c d,e f", ""])
def test_a_comma_file_with_spaces_in_its_cells(tmp_path, header):
    random = np.random.default_rng(5)
    matrix, labels = random.integers(0, 2, (40, 2)), random.integers(0, 30, 40)
    rows = [f"{'AB'[a]},Bay {b + 1},{y}" for (a, b), y in zip(matrix, labels, strict=True)]
    result = simulate_file(tmp_path, "\n".join([header, *rows]).encode())
    expected = solve("least_squares", matrix, labels)["coefficients"].values()
    assert list(result["coefficients"].values()) == pytest.approx(list(expected))


def test_the_last_letter_of_an_encoding_that_waits_for_accents(tmp_path):
    content = "y,ok\n1,no\n2,no\n4,yes\n7,yes".encode("cp1258")
    result = simulate_file(tmp_path, content, encoding="windows-1258", label="y")
    assert result["coefficients"] == pytest.approx({"ok=yes": 4})


def test_rates_as_poisson_labels_get_a_warning(tmp_path):
    matrix, counts = draw_rows("poisson", 30, 1, seed=1)
    for scale, warned in [(1, False), (1000, True)]:
        content = table([["x", "y"], *zip(matrix[:, 0], counts / scale, strict=True)])
        done = check(tmp_path, content, model={"loss": "poisson"})
        assert ("not a whole number" in done.stderr) == warned


def test_a_fill_value_is_named_until_it_is_a_missing_mark(tmp_path):
    matrix, labels = draw_rows("least_squares", 50, 2, seed=1)
    expected = solve("least_squares", np.delete(matrix, [7, 30], 0), np.delete(labels, [7, 30]))
    matrix[[7, 30], 1] = 1e20
    content = table([["x0", "x1", "y"], *np.column_stack([matrix, labels])])
    warning = check(tmp_path, content).stderr
    assert "site-0.csv: line 9: column 'x1' has 1e+20" in warning
    assert ("line 32" in warning, "`missing_marks`" in warning) == (True, True)
    result = simulate_file(tmp_path, content.encode(), missing_marks=["1E20"])
    assert relative_error(result, expected) <= 1e-6


def test_codes_that_read_as_one_number_get_a_warning(tmp_path):
    data = {"categorical": ["code"]}
    assert check(tmp_path, "code,y\n1.10,1\n1.10,2\n1.2,3\n", data=data).stderr == ""
    warnings = check(tmp_path, "code,y\n1.1,1\n1.2,2\n1.10,3\n", data=data).stderr
    assert "line 4: column 'code' has both '1.1' and '1.10', which are taken as one" in warnings


def test_labels_that_data_positive_may_have_missed_get_a_warning(tmp_path):
    files = ["x,y\n1,yes\n2,no\n", "x,y\n1,Yes\n2,No\n"]
    spec = {"model": {"loss": "logistic"}}
    warnings = check(tmp_path, *files, data={"positive": ["yes", "Yse"]}, **spec).stderr
    assert "'yes' counts as positive, but 'Yes' as negative" in warnings
    assert "lists 'Yse', which no row has" in warnings
    assert check(tmp_path, *files, data={"positive": ["yes", "Yes"]}, **spec).stderr == ""


def test_one_file_at_two_sites_gets_a_warning(tmp_path):
    agents = write_sites(tmp_path, *draw_rows("least_squares", 60, 2, seed=1), [30, 30])
    agents.append({**agents[0], "id": "copy"})
    result = run_job(tmp_path, {"model": {"loss": "least_squares"}, "agents": agents})
    assert result["warnings"] == ["site-0 and copy hold the same rows, and each copy counts"]


def test_missing_cells_drop_rows_only_in_the_columns_in_use(tmp_path):
    marks = ["", "?", "NA", "N/A", "NaN", "null", "<NA>"]
    content = "dose,note,y\n1,?,2\n2,,3\n" + "".join(f"{mark},x,1\n" for mark in marks)
    done = check(tmp_path, content, data={"ignore": ["note"]})
    assert "dropped 7 of 9 rows for missing cells ('dose': 7)" in done.stderr
    assert "in all: 2 rows" in done.stdout


def test_csv_spectrum(tmp_path):
    """The mean of a listed column's indicators tells its levels and how often each occurs."""
    samples = sorted(reference("data/csv-spectrum/csvs").glob("*.csv"))
    assert len(samples) > 8
    for sample in samples:
        rows = json.loads(reference(f"data/csv-spectrum/json/{sample.stem}.json").read_text())
        if not isinstance(rows, list):
            continue  # This reading is not of its file.
        used = [name for name in rows[0] if all(row[name] for row in rows)]
        data = {"file": str(sample), "features": used, "categorical": used}
        spec = write_spec(tmp_path, {"task": "average", "data": data, "agents": 1})
        expected = {}
        for name, cell in ((name, row[name]) for row in rows for name in used):
            feature = f"{name}={cell.strip()}".replace("\r\n", "\n")
            expected[feature] = expected.get(feature, 0) + 1 / len(rows)
        value = json.loads(asysonata("simulate", spec, "--json").stdout).get("value")
        assert value == pytest.approx(expected), sample.name
