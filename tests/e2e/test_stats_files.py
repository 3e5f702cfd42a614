"""Stata, SPSS and SAS files as pandas and pyreadstat write them, against statsmodels."""

import gzip
import io

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import statsmodels.api as sm
from agreement import by_column
from harness import asysonata, run_job, write_spec
from trial import INTERCEPT, design_of

# Neither is in byte order by its codes.
WARDS = {1: "surgery", 2: "médical", 3: "intensive"}
FATES = {0: "Survived", 1: "Died"}
LABELS = {"ward": WARDS, "dead": FATES, "age": {999: "Refused"}}
FEATURES = ["age", "dose", "ward=médical", "ward=surgery", "town=Zürich", "seen", INTERCEPT]


def draw(count, seed):
    random = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {
            "age": random.integers(20, 90, count).astype(float),
            "dose": random.gamma(2, 0.5, count).round(2),
            "ward": random.integers(1, 4, count),
            "town": random.choice(["Bern", "Zürich"], count),
            "seen": pd.Timestamp("2024-01-01")
            + pd.to_timedelta(random.integers(0, 90, count), "D"),
            "w": random.integers(1, 4, count),
        }
    )
    margin = 0.03 * (frame.age - 55) - frame.dose + (frame.ward == 1)
    frame["dead"] = (margin + random.logistic(size=count) > -0.5).astype(int)
    frame.loc[::9, "age"] = np.nan
    return frame


def plain(frame):
    """What the files mean."""
    return frame.assign(
        ward=frame.ward.map(WARDS), seen=(frame.seen - pd.Timestamp("1970-01-01")).dt.days
    )


def write_stata(frame, path, version=118):
    frame.astype({"dose": "float32", "ward": "int8", "dead": "int8"}).to_stata(
        path, version=version, write_index=False, value_labels=LABELS, convert_dates={"seen": "td"}
    )


def write_tagged_stata(frame, path):
    tagged = frame.assign(age=frame.age.astype(object).fillna("c"))
    pyreadstat.write_dta(
        tagged, path, variable_value_labels=LABELS, missing_user_values={"age": ["c"]}
    )


def write_spss(frame, path, **options):
    """Its ages are missing by a code and by a range."""
    codes = pd.Series(np.where(frame.index % 2, 999, -3), frame.index)
    pyreadstat.write_sav(
        frame.assign(age=frame.age.fillna(codes)),
        path,
        variable_value_labels=LABELS,
        missing_ranges={"age": [{"lo": -9, "hi": -1}, 999]},
        **options,
    )


WRITERS = {
    "csv": lambda frame, path: plain(frame).to_csv(path, index=False),
    "stata-14": write_stata,
    "stata-12": lambda frame, path: write_stata(frame, path, 114),
    "stata-tagged": write_tagged_stata,
    "spss": write_spss,
    "spss-zipped": lambda frame, path: write_spss(frame, path, compress=True),
    "sas": lambda frame, path: pyreadstat.write_xport(frame.assign(ward=plain(frame).ward), path),
}


def write_sites(folder, kinds=WRITERS):
    """The agents, and the pooled rows. No file's name tells its format."""
    frames = {kind: draw(45, seed) for seed, kind in enumerate(kinds)}
    for kind, frame in frames.items():
        WRITERS[kind](frame, folder / kind)
    agents = [{"id": kind, "data": str(folder / kind)} for kind in kinds]
    return agents, plain(pd.concat(frames.values(), ignore_index=True))


def pooled_logistic(rows, names):
    rows = rows.dropna()
    design = design_of(rows, names)
    model = sm.GLM(rows.dead, design, family=sm.families.Binomial(), var_weights=rows.w)
    return design, model.fit(tol=1e-12).params.to_numpy()


def check(folder, path, *flags, **spec):
    spec = {"model": {"loss": "logistic"}, "agents": [{"id": "a", "data": str(path)}], **spec}
    if "task" in spec:
        del spec["model"]
    return asysonata("check", write_spec(folder, spec), *flags)


def predictions(folder, path):
    done = asysonata("predict", folder / "out/result.json", path)
    assert done.returncode == 0, done.stderr
    return pd.read_csv(io.StringIO(done.stdout))


def test_sites_of_every_format_fit_and_predict_as_the_pooled_rows(tmp_path):
    agents, rows = write_sites(tmp_path)
    spec = {"model": {"loss": "logistic"}, "data": {"weights": "w"}, "agents": agents}
    result = run_job(tmp_path, spec)
    design, expected = pooled_logistic(rows, FEATURES)
    assert by_column(result, design) == pytest.approx(expected, rel=1e-6)

    new = draw(12, 99).dropna()
    chances = 1 / (1 + np.exp(-design_of(plain(new), FEATURES) @ expected))
    for kind in ("stata-14", "spss", "sas"):
        WRITERS[kind](new, tmp_path / "new")
        found = predictions(tmp_path, tmp_path / "new").probability
        assert list(found) == pytest.approx(list(chances), rel=1e-5)


def test_a_formula_and_the_keys_go_by_labels_or_by_codes(tmp_path):
    agents, rows = write_sites(tmp_path, ["stata-14", "spss"])
    other = draw(45, 7)
    write_stata(other.rename(columns={"town": "ort"}), tmp_path / "other")
    agents.append({"id": "other", "data": str(tmp_path / "other"), "rename": {"ort": "town"}})
    rows = pd.concat([rows, plain(other)], ignore_index=True)
    spec = {
        "model": {"loss": "logistic", "formula": "dead ~ I(age^2) + ward + town"},
        "data": {"weights": "w", "positive": ["Died"], "recode": {"ward": {3: "médical"}}},
        "agents": agents,
    }
    result = run_job(tmp_path, spec)
    names = ["I(age^2)", "ward=surgery", "town=Zürich", INTERCEPT]
    design, expected = pooled_logistic(rows, names)
    assert by_column(result, design) == pytest.approx(expected, rel=1e-6)
    assert result["classes"] == ["Survived", "Died"]
    done = asysonata("predict", tmp_path / "out/result.json", tmp_path / "spss")
    assert (done.returncode, "no site had" in done.stderr) == (0, False), done.stderr


def test_a_description_counts_labels_and_declared_missing_values(tmp_path):
    agents, rows = write_sites(tmp_path, ["stata-14", "stata-tagged", "spss"])
    columns = run_job(tmp_path, {"task": "describe", "agents": agents})["columns"]
    assert columns["ward"]["levels"] == rows.ward.value_counts().to_dict()
    assert columns["dead"]["levels"] == rows.dead.map(FATES).value_counts().to_dict()
    assert columns["age"]["missing"] == rows.age.isna().sum()
    # Widened bit by bit, the floats would be wrong in the eighth digit.
    for name in ("age", "dose", "seen"):
        assert columns[name]["mean"] == pytest.approx(rows[name].mean(), rel=1e-13)


def test_a_site_with_codes_in_csv_joins_by_recode(tmp_path):
    agents, _ = write_sites(tmp_path, ["stata-14"])
    draw(45, 1).to_csv(tmp_path / "codes.csv", index=False)
    agents.append({"id": "codes", "data": "codes.csv"})
    apart = check(tmp_path, "", agents=agents, data={"features": ["ward"]})
    assert (apart.returncode, "numeric at codes but text at" in apart.stderr) == (2, True)
    joined = check(
        tmp_path, "", agents=agents, data={"features": ["ward"], "recode": {"ward": WARDS}}
    )
    assert (joined.returncode, "ward=surgery" in joined.stdout) == (0, True), joined.stderr


def test_an_old_file_takes_its_encoding_from_the_spec_and_a_new_one_does_not(tmp_path):
    towns = ["Киев", "Львов"] * 3
    frame = pd.DataFrame({"town": towns, "y": [0, 0, 1, 1, 0, 1]})
    frame.to_stata(tmp_path / "new", version=118, write_index=False)
    disguised = frame.assign(town=[town.encode("cp1251").decode("latin-1") for town in towns])
    disguised.to_stata(tmp_path / "old", version=114, write_index=False)
    guessed = check(tmp_path, tmp_path / "old")
    assert "read as Windows-1252" in guessed.stdout + guessed.stderr
    for name in ("old", "new"):
        assert "town=Львов" in check(tmp_path, tmp_path / name, data={"encoding": "cp1251"}).stdout


def test_spss_strings_have_labels_and_missing_values(tmp_path):
    frame = pd.DataFrame({"sex": ["M", "F", "X"] * 4, "y": [0, 1] * 6})
    pyreadstat.write_sav(
        frame,
        tmp_path / "a.sav",
        variable_value_labels={"sex": {"M": "male", "F": "female"}},
        missing_ranges={"sex": ["X"]},
    )
    done = check(tmp_path, tmp_path / "a.sav")
    assert "sex=male" in done.stdout
    assert "dropped 4 of 12" in done.stdout + done.stderr


@pytest.mark.parametrize(
    ("policy", "words"),
    [
        ("columns: [ward, dead]", "'place', which is column 'town' of the file"),
        ("min_cell: 20", "'intensive' in only"),
    ],
)
def test_a_policy_sees_the_files_own_columns_and_levels(tmp_path, policy, words):
    write_spss(draw(45, 0), tmp_path / "a.sav")
    (tmp_path / "policy.yaml").write_text(f"{policy}\nmin_sites: none")
    done = check(
        *(tmp_path, "", "--id", "a", "--policy", tmp_path / "policy.yaml"),
        agents=[{"id": "a", "data": "a.sav", "rename": {"town": "place"}}],
        data={"features": ["ward", "place"]},
    )
    assert done.returncode != 0
    assert words in done.stdout + done.stderr


@pytest.mark.parametrize("kind", ["stata-14", "stata-12", "spss", "spss-zipped", "sas"])
def test_a_file_that_is_cut_short_is_refused(tmp_path, kind):
    path = tmp_path / kind
    WRITERS[kind](draw(45, 0), path)
    path.write_bytes(path.read_bytes()[:-90])
    done = check(tmp_path, path)
    assert done.returncode == 2
    assert f"{path}: this is " in done.stderr
    assert "damaged or cut short" in done.stderr


def test_what_only_text_allows_is_refused(tmp_path):
    path = tmp_path / "a.dta"
    write_stata(draw(45, 0), path)
    for task in ("follow", "track"):
        spec = {"task": task, "agents": [{"id": "a", "data": str(path)}]}
        if task == "follow":
            spec["model"] = {"loss": "least_squares"}
        done = asysonata("check", write_spec(tmp_path, spec))
        assert done.returncode == 2, done.stdout
        assert "a Stata file, and only a text file can be followed" in done.stderr
    path.write_bytes(gzip.compress(path.read_bytes()))
    assert "a Stata file, which cannot be read gzipped" in check(tmp_path, path).stderr
