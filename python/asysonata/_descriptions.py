"""The results of `describe` and `average`, as pandas objects."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ._outcome import Result

_TYPES = {"count": "Int64", "missing": "Int64", "mean": "float", "sd": "float", "withheld": "bool"}


def _rows(columns: dict[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    for name, summary in columns.items():
        yield name, {"withheld": False, **summary}
        for level, count in summary.get("levels", {}).items():
            yield f"{name}={level}", {"count": count, "withheld": count is None}


def _facts(result: Result) -> dict[Any, Any]:
    return {"status": result["status"], "rows": result["rows"], "missing_sites": result["missing"]}


def description_of(result: Result) -> pd.DataFrame:
    index: pd.Index[Any]
    if "by" in result:
        groups = result["groups"].items()
        keyed = [((level, name), row) for level, columns in groups for name, row in _rows(columns)]
        index = pd.MultiIndex.from_tuples([key for key, _ in keyed], names=[result["by"], None])
        rows = [row for _, row in keyed]
    else:
        named = list(_rows(result["columns"]))
        index, rows = pd.Index([name for name, _ in named]), [row for _, row in named]
    table = pd.DataFrame(rows, index=index, columns=list(_TYPES)).astype(_TYPES)
    table.attrs = _facts(result)
    return table


def means_of(result: Result) -> "pd.Series[float]":
    value: dict[str, float] = result["value"]
    means = pd.Series(value, name="mean").astype(float)
    means.attrs = _facts(result)
    return means
