"""Has the launcher apply a model to new rows."""

import io
from collections.abc import Mapping
from typing import Any

import pandas as pd

from ._call import Call
from ._cells import Kind, as_days
from ._columns import Needs, fold, folded, names_in
from ._errors import Error, InputError, warn
from ._levels import quoted
from ._options import check_keywords
from ._outcome import Result
from ._sources import Source, hand_over, open_source
from ._table import DIALECT, Table, without_margin

_FLAG_SPELLINGS = {"True": ("True", "TRUE", "true", "T"), "False": ("False", "FALSE", "false", "F")}


def _needs_of_model(encoding: dict[str, Any], site: str | None) -> Needs:
    variables = [column["name"] for column in encoding["columns"]]
    if "formula" not in encoding:
        return Needs(folded(variables))
    read = names_in(encoding["formula"], right_only=True) | folded(encoding.get("dot_columns", []))
    return Needs(read - {"."} | ({"site"} if "site()" in variables and site is None else set()))


def _spell_as_model(table: Table, encoding: dict[str, Any]) -> None:
    for column in table.columns:
        if column.cells is None:
            continue
        key = fold(column.name)
        variables = [each for each in encoding["columns"] if fold(each["name"]) == key]
        is_numeric = any(not each["levels"] for each in variables)
        variables += [each for each in encoding["columns"] if names_in(each["name"]) == {key}]
        levels = {level for each in variables for level in each["levels"]}
        texts = column.cells.texts
        if column.cells.kind is Kind.DATES:
            column.respell(as_days(texts) if levels <= {"FALSE", "TRUE"} else {})
        elif column.cells.kind is not Kind.FLAGS:
            column.respell({text: quoted(text) for text in texts if quoted(text) in levels})
        elif is_numeric:
            column.respell({"True": "1", "False": "0"})
        else:
            spellings = ((text, form) for text in texts for form in _FLAG_SPELLINGS[text])
            column.respell({text: form for text, form in spellings if form in levels})


def predictions(
    result: Result, rows: Source, site: object, dialect: Mapping[str, object]
) -> pd.DataFrame:
    """The launcher's columns: the prediction as text if it is a class, and then its details."""
    check_keywords("predict", dialect)
    encoding = result["encoding"]
    name = None if site is None else str(site)
    source = open_source(rows, "the rows to predict", _needs_of_model(encoding, name))
    flags = {key: value for key, value in dialect.items() if value is not None}
    if isinstance(source, Table):
        _spell_as_model(source, encoding)
        flags = dict(DIALECT)
        result = {**result, "encoding": {"missing_marks": [], **encoding, "header": []}}
    if name is not None:
        flags["site"] = name
    with Call() as call:
        model = call.write_json("result.json", result)
        given = [f"--{flag}={value}" for flag, value in flags.items()]
        output = call.run("predict", model, hand_over(source, call, "rows"), *given)
    for warning in output.warnings:
        # Such rows are not lost, as in a fit: they show as NaN.
        if " rows for missing cells (" not in warning:
            warn(warning)
    if output.exit_status != 0:
        message = without_margin(output.failure()).replace("with --site ID", "as `site`")
        raise (InputError if output.exit_status == 2 else Error)(message)
    table = pd.read_csv(io.StringIO(output.stdout), dtype=object, na_filter=False)
    return _typed(table, result).set_axis(
        source.index if isinstance(source, Table) else table.index
    )


def _typed(table: pd.DataFrame, result: Result) -> pd.DataFrame:
    # A class may be named NA, so the numbers tell which rows are incomplete.
    is_incomplete = table.iloc[:, -1] == "NA"
    table = table.mask(is_incomplete, axis=0)
    if "classes" not in result:
        return table.astype(float)
    typed = table.iloc[:, 1:].astype(float)
    # The launcher puts an apostrophe before a name that a spreadsheet would run.
    names = {f"'{name}": name for name in result["classes"]}
    names |= {name: name for name in result["classes"]}
    classes = pd.CategoricalDtype(result["classes"])
    typed.insert(0, "prediction", table["prediction"].map(names).astype(classes))
    return typed
