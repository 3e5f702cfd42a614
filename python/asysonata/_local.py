"""Jobs whose sites are processes on this machine."""

import os
from collections.abc import Mapping
from typing import Any, Unpack

import pandas as pd

from ._call import Call
from ._category_order import keys_for_order
from ._column_types import declare_types
from ._columns import needs_of_job
from ._descriptions import description_of, means_of
from ._fit import Fit
from ._options import DescribeOptions, FitOptions, Options, Spec, make_spec
from ._outcome import Result, has_answer, require_answer, result_of
from ._site_names import SiteNames
from ._sources import File, Source, hand_over, open_source
from ._table import DIALECT, MARGIN, Table, without_margin


def fit(
    formula: str | None = None,
    sites: Mapping[Any, Source] | None = None,
    **options: Unpack[FitOptions],
) -> Fit:
    """Fits one model to all sites' rows. `sites` maps each site's name to a frame or a path.

    The formula has R's syntax. Without one, `label` and `features` choose the columns. `loss` is
    "least_squares" by default, and the other keywords are the keys of a spec.
    """
    return Fit(_run(make_spec("fit", options, formula), sites))


def describe(sites: Mapping[Any, Source], **options: Unpack[DescribeOptions]) -> pd.DataFrame:
    """The count, mean and deviation of each column over all sites' rows, and each level's count."""
    return description_of(_run(make_spec("describe", options), sites))


def average(sites: Mapping[Any, Source], **options: Unpack[Options]) -> "pd.Series[float]":
    """The mean of each column over all sites' complete rows, and the share of each level."""
    return means_of(_run(make_spec("average", options), sites))


def _run(spec: Spec, sites: Mapping[Any, Source] | None) -> Result:
    if not isinstance(sites, Mapping) or not sites:
        raise TypeError("`sites` must map each site's name to a frame or a path")
    names = SiteNames(sites)
    needs = needs_of_job(spec)
    sources = {
        names.ids[str(name)]: open_source(source, f"site {str(name)!r}", needs)
        for name, source in sites.items()
    }
    data = spec["data"]
    if "site" in data.get("reference", {}) and "site" not in needs.read:
        level = data["reference"]["site"]
        data["reference"]["site"] = names.ids.get(level, level)
    tables = [source for source in sources.values() if isinstance(source, Table)]
    declare_types(tables, spec)
    if tables and needs.all_but is not None:
        data["ignore"] = [*data.get("ignore", []), MARGIN]

    with Call() as call:
        spec["agents"] = [
            _agent(id_, source, hand_over(source, call, f"site{number}"), data)
            for number, (id_, source) in enumerate(sources.items())
        ]
        result = _run_once(call, spec)
        is_model = spec["task"] == "fit" and has_answer(result)
        if is_model and (keys := keys_for_order(tables, spec, result)):
            data.update(keys)
            result = _run_once(call, spec)
    return require_answer(names.restore(result))


def _agent(id_: str, source: Table | File, path: str, data: dict[str, Any]) -> dict[str, Any]:
    if isinstance(source, File):
        return {"id": id_, "data": path}
    # A frame marks its own missing cells, so "NA" is a text like any other.
    return {"id": id_, "data": path, "missing_marks": data.get("missing_marks", []), **DIALECT}


def _run_once(call: Call, spec: Spec) -> Result:
    path = call.write_json("job.yaml", spec)
    result = result_of(call, "run", path, "--out", os.path.join(call.folder, "out"))
    result["message"] = without_margin(result["message"])
    # A site that has a file of its own lacks that column.
    absent = f"there is no column '{MARGIN}' to ignore"
    result["warnings"] = [without_margin(each) for each in result["warnings"] if absent not in each]
    return result
