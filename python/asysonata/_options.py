"""The keywords of a job, and the spec that they make. The launcher judges their values."""

import difflib
import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, Literal, TypedDict

from pandas.api import types

Spec = dict[str, Any]
Names = str | int | Iterable[Hashable]
Values = str | float | Iterable[Hashable]
Loss = Literal[
    "least_squares", "logistic", "poisson", "negative_binomial", "gamma", "softmax", "cox", "robust"
]


class Dialect(TypedDict, total=False):
    """How a text file was saved, where that is ambiguous."""

    encoding: str | None
    delimiter: str | None
    decimal: str | None
    header: bool | None
    skip: int | None


class Options(Dialect, total=False):
    """Those of every task. None leaves a key at its default."""

    name: str | None
    features: Names | None
    ignore: Names | None
    categorical: Names | None
    missing: Literal["drop", "error"] | None
    missing_marks: Values | None
    recode: Mapping[Any, Mapping[Any, Hashable]] | None
    format: Literal["csv", "libsvm"] | None
    columns: Names | None
    tolerance: float | None
    timeout: float | None
    wait: float | None
    absent_after: float | None
    min_sites: int | None
    threads: int | None
    secure_sums: bool | None


class DescribeOptions(Options, total=False):
    by: str | int | None


class FitOptions(Options, total=False):
    loss: Loss | None
    link: Literal["identity", "logit", "probit", "cloglog", "log", "inverse"] | None
    l1: float | None
    l2: float | None
    intercept: bool | None
    standard_errors: Literal["model", "robust"] | Mapping[Literal["cluster"], str] | None
    label: str | int | None
    positive: Values | None
    weights: str | int | None
    reference: Mapping[Any, Hashable] | None
    step: float | None
    step_decay: float | None
    precondition: Literal["auto", "none"] | None


def _texts(value: Any) -> list[str]:
    is_single = isinstance(value, str) or not isinstance(value, Iterable)
    return [str(item) for item in ([value] if is_single else value)]


def _tree(value: Any) -> Any:
    """The spec's reader takes every scalar as text, so numbers and flags may be written so."""
    if isinstance(value, Mapping):
        return {str(key): _tree(item) for key, item in value.items()}
    if isinstance(value, Iterable) and not isinstance(value, str):
        return _texts(value)
    is_missing = value is None or (isinstance(value, float) and math.isnan(value))
    return "" if is_missing else str(value)


def _seconds(value: Any) -> str:
    return "none" if value == math.inf else str(value)


def _keys(block: str, write: Callable[[Any], Any], words: str, unit: str = "") -> dict[str, Any]:
    return {word: (block, word + unit, write) for word in words.split()}


# Keyword -> its block, its key there, and how to write its value.
_KEYS = {
    **_keys("model", _tree, "loss link l1 l2 intercept standard_errors"),
    **_keys("data", _texts, "features ignore categorical columns positive missing_marks"),
    **_keys("data", str, "label weights by missing format encoding delimiter decimal header skip"),
    **_keys("data", _tree, "reference recode"),
    **_keys("solver", str, "tolerance min_sites threads step step_decay precondition"),
    **_keys("solver", _seconds, "timeout wait absent_after", unit="_s"),
    **_keys("privacy", str, "secure_sums"),
}
_KEYWORDS = {
    "fit": FitOptions.__optional_keys__,
    "describe": DescribeOptions.__optional_keys__,
    "average": Options.__optional_keys__,
    "predict": Dialect.__optional_keys__,
}

# Those of statsmodels and R, and what serves here.
_FOREIGN_KEYWORDS = {
    "family": 'use `loss`, as in loss="poisson"',
    "offset": "write offset(…) in the formula",
    "exposure": "write offset(log(…)) in the formula",
    "cov_type": "use `standard_errors`",
    "data": "give the frames as `sites`",
}


def check_keywords(function: str, options: Mapping[str, object]) -> None:
    for word in options:
        if word not in _KEYWORDS[function]:
            near = difflib.get_close_matches(word, sorted(_KEYWORDS[function]), n=1)
            hint = f"; the nearest is {near[0]!r}" if near else ""
            if function == "fit" and word in _FOREIGN_KEYWORDS:
                hint = f"; {_FOREIGN_KEYWORDS[word]}"
            raise TypeError(f"{function}() got an unexpected keyword argument {word!r}{hint}")


def make_spec(task: str, options: Mapping[str, object], formula: str | None = None) -> Spec:
    """All of a job but its agents."""
    check_keywords(task, options)
    spec: Spec = {"name": str(options.get("name") or task), "task": task, "data": {}}
    if task == "fit":
        spec["model"] = {"loss": "least_squares"}
    if formula is not None:
        if not isinstance(formula, str):
            raise TypeError(f"the formula must be text, not {type(formula).__name__}")
        spec["model"]["formula"] = formula
    for word, value in options.items():
        if word in ("label", "weights", "by") and types.is_list_like(value):
            raise TypeError(f"`{word}` must be the name of a column, not a {type(value).__name__}")
        if word != "name" and value is not None:
            block, key, write = _KEYS[word]
            spec.setdefault(block, {})[key] = write(value)
    return spec
