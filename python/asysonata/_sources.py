"""A frame or a path, as a file that the launcher can read."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pandas as pd

from ._call import Call
from ._columns import Needs
from ._errors import InputError
from ._table import Table

Source = pd.DataFrame | str | os.PathLike[str]


def _read_workbook(path: Path) -> pd.DataFrame:
    # By default pandas would make a number of the text "007", and a missing value of "NA".
    return pd.read_excel(path, dtype=object, keep_default_na=False, na_values=[""])


def _read_parquet(path: Path) -> pd.DataFrame:
    return pd.read_parquet(path, dtype_backend="numpy_nullable")


def _read_feather(path: Path) -> pd.DataFrame:
    return pd.read_feather(path, dtype_backend="numpy_nullable")


_READERS: dict[str, Callable[[Path], pd.DataFrame]] = {
    **dict.fromkeys([".xlsx", ".xlsm", ".xls", ".ods"], _read_workbook),
    **dict.fromkeys([".parquet", ".pq"], _read_parquet),
    **dict.fromkeys([".feather", ".arrow"], _read_feather),
}


class File:
    """One that the launcher reads as it is."""

    def __init__(self, path: Path, title: str) -> None:
        self.path = path
        self.title = title

    def place(self, line: int | None) -> str:
        return self.title if line is None else f"{self.title}, line {line}"


def open_source(source: Any, owner: str, needs: Needs) -> Table | File:
    if isinstance(source, pd.DataFrame):
        return Table(source, owner, needs)
    if not isinstance(source, str | os.PathLike):
        raise TypeError(
            f"{owner} must be a pandas DataFrame or a path, not {type(source).__name__}"
        )
    path = Path(source).expanduser()
    title = f"{owner} ({path})"
    reader = _READERS.get(path.suffix.lower())
    if reader is None:
        return File(path.absolute(), title)
    try:
        path.stat()  # pyarrow gives no reason for a file that is absent.
        frame = reader(path.absolute())
    except (ImportError, MemoryError):
        raise
    except Exception as error:  # Each format's library has exceptions of its own.
        raise InputError(f"{title}: cannot be read: {error}") from error
    return Table(frame, title, needs)


def hand_over(source: Table | File, call: Call, stem: str) -> str:
    """The path under which the call's launcher finds it."""
    if isinstance(source, Table):
        return call.write(f"{stem}.csv", source.write, source.place)
    # A SAS file's labels lie beside it, so a link serves only for a path that a spec cannot spell.
    if str(source.path).isprintable():
        return call.mention(str(source.path), source.place)
    return call.link(stem, str(source.path), source.place)
