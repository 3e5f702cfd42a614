"""A Categorical's first category is the reference level and the negative class, as in R.

Only a result tells which columns a model contrasts, and which levels its rows have.
"""

from collections.abc import Sequence
from typing import Any

from ._columns import fold, folded, names_in
from ._errors import warn
from ._levels import as_read
from ._options import Spec
from ._outcome import Result
from ._table import Table


def _column_of(variable: str) -> str:
    is_factor = variable.startswith(("factor(", "as.factor(", "C("))
    return " ".join(names_in(variable)) if is_factor else fold(variable)


def _first(tables: Sequence[Table], column: str, levels: list[str]) -> str:
    """Of the model's levels, which have their default first."""
    by_reading = {as_read(level): level for level in levels}
    orders = [
        [level for text in part.cells.texts if (level := by_reading.get(as_read(text)))]
        for table in tables
        for part in table.columns
        if part.cells is not None and part.cells.is_ordered and fold(part.name) == column
    ]
    later = {level for order in orders for level in order[1:]}
    if levels[0] not in later:
        return levels[0]
    firsts = [order[0] for order in orders if order and order[0] not in later]
    if not firsts:
        warn(f"the sites order the categories of {column!r} differently, so no order is used")
    return min(firsts, default=levels[0])


def keys_for_order(tables: Sequence[Table], spec: Spec, result: Result) -> dict[str, Any]:
    """The keys of `data` with which this fit would have followed the order, where it did not."""
    data, encoding = spec["data"], result["encoding"]
    keys: dict[str, Any] = {}
    given = data.get("reference", {})
    open_columns = folded(result["references"]) - set(map(_column_of, given))
    for variable in encoding["columns"]:
        column, levels = _column_of(variable["name"]), variable["levels"]
        if column in open_columns and levels:
            first = _first(tables, column, levels)
            if first != levels[0]:
                keys.setdefault("reference", dict(given))[column] = first
    if "positive" not in data and "classes" in result and encoding["positive"]:
        negative = result["classes"][0]
        if _first(tables, _column_of(result["label"]), result["classes"]) != negative:
            keys["positive"] = [negative]
    return keys
