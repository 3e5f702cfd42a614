"""A fitted model, under the names that statsmodels gives its results."""

import json
import math
import os
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import numpy.typing as npt
import pandas as pd

from ._errors import InputError, NoInferenceError
from ._options import Dialect
from ._outcome import Result, require_answer
from ._prediction import predictions
from ._sources import Source
from ._summary import Summary, summarise

INTERCEPT = "(intercept)"
_FORMAT = 1

# A Series by term, or for softmax a DataFrame with a column for each class. As a union it would
# make every caller tell the two apart.
ByTerm = Any


class Fit:
    """The model that all sites agreed on. `result` has every field of its result.json."""

    def __init__(self, result: Result) -> None:
        self.result = result

    @property
    def status(self) -> str:
        """Either "converged", or "partial" if `missing_sites` were left out."""
        return str(self.result["status"])

    @property
    def missing_sites(self) -> list[str]:
        return list(self.result["missing"])

    @property
    def warnings(self) -> list[str]:
        return list(self.result["warnings"])

    @property
    def classes(self) -> list[str]:
        """A classifier's classes. Of two, the second is the positive one."""
        return list(self.result.get("classes", []))

    @property
    def references(self) -> dict[str, str]:
        """Each category's reference level."""
        return dict(self.result.get("references", {}))

    @property
    def nobs(self) -> int:
        """The rows that were used, over all sites."""
        return int(self.result["rows"])

    @property
    def llf(self) -> float:
        """The log-likelihood. Like the next four, it is NaN for a model that has none."""
        return self._statistic("log_likelihood")

    @property
    def aic(self) -> float:
        """As in R, an estimated dispersion or theta counts as a parameter."""
        return self._statistic("aic")

    @property
    def deviance(self) -> float:
        return self._statistic("deviance")

    @property
    def null_deviance(self) -> float:
        return self._statistic("null_deviance")

    @property
    def scale(self) -> float:
        """The dispersion."""
        return self._statistic("dispersion")

    @property
    def rsquared(self) -> float:
        """For least squares, the share of the null model's squared residuals that it explains."""
        if self.result["loss"] != "least_squares" or self.null_deviance == 0:
            return math.nan
        return 1 - self.deviance / self.null_deviance

    @property
    def use_t(self) -> bool:
        """Whether tests and intervals are from the t distribution, and not the normal one."""
        return "degrees_of_freedom" in self.result

    @property
    def params(self) -> ByTerm:
        return self._by_term("coefficients", "intercept")

    @property
    def bse(self) -> ByTerm:
        """The standard errors. They are NaN for a term that the data do not determine."""
        return self._inference("standard_error")

    @property
    def tvalues(self) -> ByTerm:
        return self._inference("statistic")

    @property
    def pvalues(self) -> ByTerm:
        return self._inference("p_value")

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Wald intervals, in the columns 0 and 1. For softmax the rows are (term, class)."""
        from scipy import special  # It is slow to load, and nothing else needs it.

        if not 0 < alpha < 1:
            raise ValueError(f"alpha must lie between 0 and 1, not {alpha}")
        if self.use_t:
            quantile = -special.stdtrit(self.result["degrees_of_freedom"], alpha / 2)
        else:
            quantile = -special.ndtri(alpha / 2)
        centre, reach = _flat(self.params), quantile * _flat(self.bse)
        return pd.DataFrame({0: centre - reach, 1: centre + reach}, index=self._parameters())

    def cov_params(self) -> pd.DataFrame:
        self._require_inference()
        if "covariance" not in self.result:
            raise NoInferenceError("a model of over 200 parameters has no covariance matrix")
        matrix = np.array(self.result["covariance"], dtype=float)
        # The result has the intercepts last.
        intercepts = np.size(self.result["intercept"]) if self.result["has_intercept"] else 0
        index = self._parameters()
        return pd.DataFrame(np.roll(matrix, intercepts, axis=(0, 1)), index=index, columns=index)

    def summary(self, alpha: float = 0.05) -> Summary:
        columns = {"coef": _flat(self.params)}
        if "standard_errors" in self.result:
            test, intervals = "t" if self.use_t else "z", self.conf_int(alpha)
            columns |= {
                "std err": _flat(self.bse),
                test: _flat(self.tvalues),
                f"P>|{test}|": _flat(self.pvalues),
                f"[{alpha / 2:g}": intervals[0].to_numpy(),
                f"{1 - alpha / 2:g}]": intervals[1].to_numpy(),
            }
        return summarise(self.result, pd.DataFrame(columns, index=self._parameters()))

    def predict(self, rows: Source, *, site: object = None, **dialect: Unpack[Dialect]) -> Any:
        """A Series with each row's mean, under the frame's index, and NaN for an incomplete row.

        For logistic that is the probability of the positive class, for cox the relative hazard,
        and for robust the margin. Softmax gives a DataFrame with each class's probability. A model
        with site() needs `site`, or a column of that name.
        """
        table = predictions(self.result, rows, site, dialect)
        if self._has_class_columns():
            return table.iloc[:, 1:].set_axis(self.classes, axis="columns")
        return table.iloc[:, 1 if self.classes else 0]

    def classify(
        self, rows: Source, *, site: object = None, **dialect: Unpack[Dialect]
    ) -> "pd.Series[Any]":
        """The name of each row's likeliest class."""
        if not self.classes:
            raise TypeError(f"the {self.result['loss']} loss has no classes")
        return predictions(self.result, rows, site, dialect)["prediction"]

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes result.json, for `asysonata.load` and the command `asysonata predict`."""
        text = json.dumps(self.result, indent=2, ensure_ascii=False)
        Path(path).expanduser().write_text(text + "\n", encoding="utf-8")

    def __repr__(self) -> str:
        return self.summary().as_text()

    def _repr_html_(self) -> str:
        return self.summary().as_html()

    def _statistic(self, key: str) -> float:
        value = self.result.get(key)
        return math.nan if value is None else float(value)

    def _has_class_columns(self) -> bool:
        return isinstance(self.result["intercept"], list)

    def _terms(self) -> list[str]:
        return [INTERCEPT] * self.result["has_intercept"] + list(self.result["coefficients"])

    def _parameters(self) -> "pd.Index[Any]":
        if self._has_class_columns():
            return pd.MultiIndex.from_product([self._terms(), self.classes])
        return pd.Index(self._terms())

    def _by_term(self, key: str, intercept_key: str) -> ByTerm:
        values = [self.result[intercept_key]] if self.result["has_intercept"] else []
        values += self.result[key].values()
        if not self._has_class_columns():
            return pd.Series(values, index=self._terms(), dtype=float)
        rows = [row or [None] * len(self.classes) for row in values]
        return pd.DataFrame(rows, index=self._terms(), columns=self.classes, dtype=float)

    def _inference(self, name: str) -> ByTerm:
        self._require_inference()
        return self._by_term(f"{name}s", f"intercept_{name}")

    def _require_inference(self) -> None:
        if "standard_errors" in self.result:
            return
        if self.result.get("l1") or self.result.get("l2"):
            raise NoInferenceError("a fit with a penalty has no standard errors")
        raise NoInferenceError(
            "this fit has no standard errors: they need a likelihood, more rows than parameters, "
            "up to 2,000 parameters, and if they are clustered, two clusters"
        )


def _flat(by_term: ByTerm) -> npt.NDArray[np.float64]:
    return np.asarray(by_term, dtype=np.float64).ravel()


def load(path: str | os.PathLike[str]) -> Fit:
    """The fit in a file that `Fit.save` wrote, or in a job's result.json or folder."""
    file = Path(path).expanduser()
    file = file / "result.json" if file.is_dir() else file
    try:
        result = json.loads(file.read_bytes())
        file_format, task = int(result["format"]), result["task"]
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{file} is not a result") from None
    if file_format > _FORMAT:
        raise InputError(f"{file} has format {file_format}; this version reads up to {_FORMAT}")
    if task != "fit":
        raise InputError(f"{file} is the result of `task: {task}`, and not of a fit")
    return Fit(require_answer(result))
