"""Tells a job what the frames' types say and their CSV cannot: what is text, and what a date."""

import collections
from collections.abc import Iterable

from ._cells import Kind, as_days
from ._columns import factor_columns, fold, folded, grouping_columns, names_in
from ._errors import InputError, warn
from ._levels import could_be_number, is_blank, respellings
from ._options import Spec
from ._table import Column, Table

# The bound past which the launcher takes words for identifiers.
_MANY_LEVELS = 100


class _SharedColumn:
    """One column, over the frames that have a value in it."""

    def __init__(self) -> None:
        self.parts: list[Column] = []
        self.owners: dict[Kind, str] = {}

    @property
    def name(self) -> str:
        return self.parts[0].name

    def texts(self, *kinds: Kind) -> list[str]:
        cells = [part.cells for part in self.parts if part.cells and part.cells.kind in kinds]
        return list(dict.fromkeys(text for each in cells for text in each.texts))


def declare_types(tables: Iterable[Table], spec: Spec) -> None:
    """Adds to the spec, and respells the tables' texts where they would be lost."""
    columns: dict[str, _SharedColumn] = collections.defaultdict(_SharedColumn)
    for table in tables:
        for part in table.columns:
            if part.cells is not None and part.cells.has_values():
                columns[fold(part.name)].parts.append(part)
                columns[fold(part.name)].owners.setdefault(part.cells.kind, table.title)
    data = spec["data"]
    listed = folded(data.get("categorical", [])) | grouping_columns(spec)
    factors = factor_columns(spec)
    for key, column in columns.items():
        if key not in listed and _needs_listing(column):
            data["categorical"] = [*data.get("categorical", []), column.name]
        _respell(column, spec)
        if key not in listed | factors and Kind.CATEGORY not in column.owners:
            days = as_days(column.texts(Kind.DATES))
            for part in column.parts:
                part.respell(days)


def _needs_listing(column: _SharedColumn) -> bool:
    if Kind.CATEGORY in column.owners:
        return True
    # Words are left unlisted, so that the launcher still refuses names and identifiers.
    texts = column.texts(Kind.TEXT)
    if not any(map(could_be_number, texts)):
        return False
    if Kind.NUMBERS in column.owners:
        raise InputError(
            f"column {column.name!r} is text at {column.owners[Kind.TEXT]} and numeric at "
            f"{column.owners[Kind.NUMBERS]}; give it one type, or list it in `categorical`"
        )
    if len(texts) > _MANY_LEVELS:
        warn(
            f"column {column.name!r} is text, so each of its {len(texts)} values is a level; "
            "convert it with pandas.to_numeric, or list it in `ignore` or `categorical`"
        )
    return True


def _respell(column: _SharedColumn, spec: Spec) -> None:
    spellings = respellings(column.texts(Kind.TEXT, Kind.CATEGORY))
    if not spellings:
        return
    for part in column.parts:
        part.respell(spellings)
    first, name = next(iter(spellings.items()))
    warn(
        f"column {column.name!r} has blank text, which is the level {name}; replace it with "
        "None if it is missing"
        if is_blank(first)
        else f"column {column.name!r} has texts that differ only in padding or in how a number "
        f"is written; they stay apart, with names in quotes such as {name}"
    )
    _respell_keywords(fold(column.name), spellings, spec)


def _respell_keywords(key: str, spellings: dict[str, str], spec: Spec) -> None:
    data = spec["data"]
    for name, level in data.get("reference", {}).items():
        if fold(name) == key:
            data["reference"][name] = spellings.get(level, level)
    for name, values in data.get("recode", {}).items():
        if fold(name) == key and isinstance(values, dict):
            data["recode"][name] = {spellings.get(old, old): new for old, new in values.items()}
    left_side = spec.get("model", {}).get("formula", "").partition("~")[0]
    if "positive" in data and key in names_in(left_side) | folded([data.get("label")]):
        data["positive"] = [spellings.get(level, level) for level in data["positive"]]
