"""A column of a frame, as the numbers or texts that its type means."""

import dataclasses
import datetime
import decimal
import enum
import numbers
from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd
from pandas.api import types


class Kind(enum.Enum):
    NUMBERS = enum.auto()
    FLAGS = enum.auto()
    TEXT = enum.auto()
    CATEGORY = enum.auto()
    DATES = enum.auto()
    # Such as a mixture of types, which the launcher judges as it would in a file.
    OTHER = enum.auto()


@dataclasses.dataclass(frozen=True)
class Cells:
    kind: Kind
    # The numbers, or else each cell's place in `texts`, with -1 for a missing one.
    values: npt.NDArray[Any]
    texts: list[str] = dataclasses.field(default_factory=list)
    is_ordered: bool = False  # The order of `texts` is the user's.

    def has_values(self) -> bool:
        is_missing = pd.isna(self.values) if self.kind is Kind.NUMBERS else self.values < 0
        return not is_missing.all()


class UnusableCell(Exception):
    def __init__(self, why: str, position: int | None = None) -> None:
        super().__init__(why)
        self.position = position


def _text_of(value: object) -> str:
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    if isinstance(value, datetime.datetime):
        # One instant must be one level, whatever the other cells and the sites' time zones.
        if value.tzinfo is not None:
            return str(value.astimezone(datetime.UTC))
        return str(value).removesuffix(" 00:00:00")
    # The str() of an enumeration's member would be its name.
    return str.__str__(value) if isinstance(value, str) else str(value)


def as_days(dates: list[str]) -> dict[str, str]:
    """Each as days since 1970, which is how the launcher reads those of Stata, SPSS and SAS."""

    def days(date: str) -> float:
        instant = datetime.datetime.fromisoformat(date).replace(tzinfo=datetime.UTC)
        return instant.timestamp() / 86400

    return {date: repr(days(date)) for date in dates}


def _check_is_scalar(value: object) -> None:
    if isinstance(value, datetime.timedelta | np.timedelta64):
        raise UnusableCell("holds durations; convert them to numbers, as with .dt.days")
    if isinstance(value, complex | np.complexfloating | bytes) or types.is_list_like(value):
        raise UnusableCell(f"holds values of type {type(value).__name__}; give numbers or text")


def _numbers(column: "pd.Series[Any]") -> Cells:
    if types.infer_dtype(column) == "integer":
        # A double would merge long identifiers of clusters.
        return Cells(Kind.NUMBERS, (column.astype(object) if column.hasnans else column).to_numpy())
    values = column.to_numpy(dtype=np.float64, na_value=np.nan)
    if (infinite := np.flatnonzero(np.isinf(values))).size:
        why = f"is {values[infinite[0]]}; replace it with NaN if it is missing"
        raise UnusableCell(why, int(infinite[0]))
    return Cells(Kind.NUMBERS, values)


def _kind_of(value_type: type) -> Kind:
    if issubclass(value_type, bool | np.bool_):
        return Kind.FLAGS
    if issubclass(value_type, str):
        return Kind.TEXT
    if issubclass(value_type, datetime.date | np.datetime64):
        return Kind.DATES
    is_number = issubclass(value_type, numbers.Real | decimal.Decimal)
    return Kind.NUMBERS if is_number and value_type is not np.timedelta64 else Kind.OTHER


def cells_of(column: "pd.Series[Any]") -> Cells:
    dtype = column.dtype
    if isinstance(dtype, pd.CategoricalDtype):
        categories = [*map(_text_of, dtype.categories)]
        return Cells(Kind.CATEGORY, column.cat.codes.to_numpy(), categories, is_ordered=True)
    if types.is_integer_dtype(dtype) or types.is_float_dtype(dtype):
        return _numbers(column)
    is_present = column.notna().to_numpy()
    objects = column[is_present].to_numpy(dtype=object)
    samples = dict(zip(map(type, objects), objects, strict=True))
    for sample in samples.values():
        _check_is_scalar(sample)
    kinds = set(map(_kind_of, samples))
    kind = kinds.pop() if len(kinds) == 1 else Kind.OTHER
    if isinstance(dtype, pd.ArrowDtype) and str(dtype).startswith("dictionary"):
        kind = Kind.CATEGORY
    if kind is Kind.NUMBERS:
        return _numbers(column.astype(object).where(is_present, np.nan))
    # pandas takes True and 1 for one value, and may end a text at its first zero byte.
    places: dict[str, int] = {}
    codes = np.full(len(column), -1)
    texts = objects if samples.keys() == {str} else map(_text_of, objects)
    codes[is_present] = [places.setdefault(text, len(places)) for text in texts]
    return Cells(kind, codes, list(places))
