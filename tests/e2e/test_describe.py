"""`task: describe`, against pandas, and what a policy keeps out of it."""

import json

import numpy as np
import pandas as pd
import pytest
from harness import asysonata, run_job
from trial import CONDITIONS, draw_trial, spec_of

COLUMNS = ["age", "dose", "ward"]


def patients():
    return draw_trial()[["clinic", *COLUMNS, "sex"]]


def describe(folder, frame, by=None, policy=None, **blocks):
    spec = spec_of(folder, frame, task="describe", **blocks, **({"data": {"by": by}} if by else {}))
    if policy:
        (folder / "policy.yaml").write_text(policy)
        for agent in spec["agents"]:
            agent["policy"] = "policy.yaml"
    return run_job(folder, spec)


def assert_summaries(found, frame):
    for name in COLUMNS:
        summary, cells = found[name], frame[name]
        assert (summary["count"], summary["missing"]) == (cells.count(), cells.isna().sum())
        assert not summary.get("withheld")
        if pd.api.types.is_numeric_dtype(cells):
            assert summary["mean"] == pytest.approx(cells.mean(), rel=1e-9)
            assert summary["sd"] == pytest.approx(cells.std(), rel=1e-6)
        else:
            assert summary["levels"] == cells.value_counts().to_dict()


@pytest.mark.parametrize("condition", CONDITIONS)
@pytest.mark.parametrize("by", [None, "sex"])
def test_no_row_is_dropped_for_another_columns_sake(tmp_path, by, condition):
    frame = patients()
    for name, step in zip(COLUMNS, (7, 11, 13), strict=True):
        frame.loc[::step, name] = None
    # A sum of squares would lose this column's spread.
    frame["dose"] += 1e8
    result = describe(tmp_path, frame, by, **CONDITIONS[condition])
    assert_summaries(result["columns"], frame)
    assert list(result.get("groups", [])) == (["f", "m"] if by else [])
    for level, found in result.get("groups", {}).items():
        assert_summaries(found, frame[frame.sex == level])


def test_a_policy_withholds_nothing_where_no_cell_is_small(tmp_path):
    frame = patients()
    frame.loc[0, "age"] = None
    result = describe(tmp_path, frame, "sex", "min_cell: 3")
    assert_summaries(result["columns"], frame)
    assert_summaries(result["groups"]["f"], frame[frame.sex == "f"])


def published_sets(result, frame, field):
    """For each count, or each mean, that the result gives: which rows it is over."""
    everyone = np.full(len(frame), True)
    tables = [(everyone, result["columns"])]
    tables += [(frame.sex == level, table) for level, table in result.get("groups", {}).items()]
    sets = [everyone] if field == "count" else []
    for rows, table in tables:
        for name, summary in (table or {}).items():
            if summary.get(field) is not None:
                sets.append(rows)
            if field == "count":
                levels = (summary.get("levels") or {}).items()
                sets += [rows & (frame[name] == level) for level, n in levels if n is not None]
    return np.array(sets, dtype=float).reshape(-1, len(frame))


def follows_from(sets, rows):
    """Whether any sum or difference of totals over `sets` is the total over `rows`."""
    return np.linalg.matrix_rank(np.vstack([sets, rows])) == np.linalg.matrix_rank(sets)


@pytest.mark.parametrize("condition", ["plain", "secure"])
def test_a_rare_level_cannot_be_had_by_subtraction(tmp_path, condition):
    frame = patients()
    frame.loc[:1, "ward"] = "psychiatry"
    result = describe(tmp_path, frame, policy="min_cell: 3", **CONDITIONS[condition])
    assert result["columns"]["ward"]["withheld"] is True
    assert not follows_from(published_sets(result, frame, "count"), frame.ward == "psychiatry")
    assert "psychiatry" not in (tmp_path / "out/east/result.json").read_text()
    assert result["columns"]["age"]["mean"] == pytest.approx(frame.age.mean())
    assert result["columns"]["sex"]["levels"] == frame.sex.value_counts().to_dict()


@pytest.mark.parametrize("condition", ["plain", "secure"])
def test_nor_can_a_small_cell_of_a_common_level(tmp_path, condition):
    frame = patients()
    frame.loc[:11, "ward"] = "maternity"
    frame.loc[:11, "sex"] = ["m"] + ["f"] * 11
    small = (frame.ward == "maternity") & (frame.sex == "m")
    unguarded = describe(tmp_path, frame, "sex", **CONDITIONS[condition])
    assert follows_from(published_sets(unguarded, frame, "count"), small)

    result = describe(tmp_path, frame, "sex", "min_cell: 3", **CONDITIONS[condition])
    assert result["groups"]["m"]["ward"]["withheld"] is True
    assert not follows_from(published_sets(result, frame, "count"), small)


def test_nor_can_the_size_or_the_mean_of_a_small_group(tmp_path):
    frame = patients()
    frame.loc[0, "sex"] = "x"
    result = describe(tmp_path, frame, "sex", "min_cell: 3")
    for field in ("count", "mean"):
        assert not follows_from(published_sets(result, frame, field), frame.sex == "x")


def test_a_mean_of_too_few_cells_is_withheld(tmp_path):
    frame = patients()
    frame.loc[2:, "dose"] = None
    summary = describe(tmp_path, frame, policy="min_cell: 3")["columns"]["dose"]
    assert (summary.get("mean"), summary.get("sd"), summary["withheld"]) == (None, None, True)


def test_a_simulation_and_the_preview_withhold_what_the_agents_do(tmp_path):
    frame = patients()
    frame.loc[:1, "ward"] = "psychiatry"
    result = describe(tmp_path, frame, policy="min_cell: 3")
    simulated = asysonata("simulate", tmp_path / "job.yaml", "--json")
    assert json.loads(simulated.stdout)["columns"]["ward"] == result["columns"]["ward"]
    preview = asysonata("check", tmp_path / "job.yaml", "--id", "north").stdout
    sent = preview[preview.index("north would send") :]
    assert "'surgery'" in sent
    assert "psychiatry" not in sent
    assert "rounded mean" not in sent
