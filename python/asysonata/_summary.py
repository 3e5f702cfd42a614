"""A fit's table, as text and for a notebook."""

import dataclasses
import html
from collections.abc import Callable, Iterator
from typing import Any

import pandas as pd

from ._outcome import Result

# As in the launcher's table. A notebook cannot show a model of a million coefficients.
_MOST_ROWS = 200
_STATISTICS = {
    "rows": "Rows",
    "events": "Events",
    "degrees_of_freedom": "Residual df",
    "deviance": "Deviance",
    "null_deviance": "Null deviance",
    "dispersion": "Dispersion",
    "theta": "Theta",
    "log_likelihood": "Log-likelihood",
    "aic": "AIC",
}


@dataclasses.dataclass(frozen=True, repr=False, eq=False)
class Summary:
    """`table` has a row for each coefficient, and `facts` describes the fit."""

    facts: dict[str, str]
    table: pd.DataFrame
    warnings: list[str]

    def _formatting(self) -> dict[str, Any]:
        def formatter(column: str) -> Callable[[float], str]:
            return {"t": "{:.2f}", "z": "{:.2f}", "P": "{:.3g}"}.get(column[0], "{:.6g}").format

        formatters = {column: formatter(column) for column in self.table.columns}
        return {"formatters": formatters, "max_rows": _MOST_ROWS}

    def as_text(self) -> str:
        width = max(map(len, self.facts)) + 1
        facts = "\n".join(f"{title + ':':{width}} {text}" for title, text in self.facts.items())
        with pd.option_context("display.max_colwidth", None):
            table = self.table.to_string(**self._formatting())
        return "\n\n".join([facts, table, *(f"Warning: {text}" for text in self.warnings)])

    def as_html(self) -> str:
        tables = [
            pd.Series(self.facts).to_frame().to_html(header=False),
            self.table.to_html(**self._formatting()),
        ]
        warnings = [f"<p>Warning: {html.escape(text)}</p>" for text in self.warnings]
        # Notebooks would set whatever stands between two dollar signs as mathematics.
        return "\n".join(
            ['<div class="tex2jax_ignore mathjax_ignore">', *tables, *warnings, "</div>"]
        )

    __repr__ = as_text
    _repr_html_ = as_html


def _facts(result: Result) -> Iterator[tuple[str, str]]:
    link = f", {result['link']} link" if "link" in result else ""
    strata = ", stratified by site" if result["loss"] == "cox" else ""
    yield "Model", result["loss"] + link + strata
    if formula := result.get("encoding", {}).get("formula"):
        yield "Formula", formula
    elif "label" in result:
        yield "Label", result["label"]
    absent = f", without {', '.join(result['missing'])}" if result["missing"] else ""
    yield "Status", result["status"] + absent
    if "classes" in result and result["loss"] != "softmax":
        yield "Positive class", "{1}, against {0}".format(*result["classes"])
    if references := result.get("references"):
        yield "Reference levels", ", ".join(f"{name}={level}" for name, level in references.items())
    if "weights" in result:
        yield "Weights", result["weights"]
    if penalties := [f"{key} {result[key]:g}" for key in ("l1", "l2") if result.get(key)]:
        yield "Penalty", ", ".join(penalties)
    if "clusters" in result:
        yield "Standard errors", f"clustered by {result['cluster']} ({result['clusters']} clusters)"
    else:
        is_robust = result.get("standard_error_type") == "robust"
        kind = "robust (HC0)" if is_robust else "model-based"
        yield "Standard errors", kind if "standard_errors" in result else "none"
    for key, title in _STATISTICS.items():
        if (value := result.get(key)) is not None:
            yield title, str(value) if isinstance(value, int) else f"{value:.6g}"


def summarise(result: Result, table: pd.DataFrame) -> Summary:
    return Summary(dict(_facts(result)), table, list(result["warnings"]))
