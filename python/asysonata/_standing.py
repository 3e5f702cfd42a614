"""Jobs that are submitted to standing sites."""

import dataclasses
import os
import re
from pathlib import Path
from typing import Unpack

import pandas as pd

from ._call import Call
from ._descriptions import description_of, means_of
from ._fit import Fit
from ._options import DescribeOptions, FitOptions, Options, Spec, make_spec
from ._outcome import Result, require_answer, result_of


@dataclasses.dataclass(frozen=True)
class Sites:
    """Standing sites, as `connect` gives them. Each job makes a connection of its own."""

    address: str
    certs: Path | None = None
    name: str | None = None
    insecure: bool = False

    def fit(self, formula: str | None = None, **options: Unpack[FitOptions]) -> Fit:
        """As `asysonata.fit`, on these sites' rows."""
        return Fit(self._submit(make_spec("fit", options, formula)))

    def describe(self, **options: Unpack[DescribeOptions]) -> pd.DataFrame:
        """As `asysonata.describe`, on these sites' rows."""
        return description_of(self._submit(make_spec("describe", options)))

    def average(self, **options: Unpack[Options]) -> "pd.Series[float]":
        """As `asysonata.average`, on these sites' rows."""
        return means_of(self._submit(make_spec("average", options)))

    def _submit(self, spec: Spec) -> Result:
        flags = {"to": self.address, "certs": self.certs, "as": self.name}
        given = [f"--{flag}={value}" for flag, value in flags.items() if value is not None]
        given += ["--insecure"] if self.insecure else []
        with Call() as call:
            result = result_of(call, "submit", call.write_json("job.yaml", spec), *given)
        # Sites know the job by its file's name, and the user never saw that file.
        result["message"] = re.sub(r"job\.yaml: (line 1: )?", "", result["message"])
        return require_answer(result)


def connect(
    address: str,
    certs: str | os.PathLike[str] | None = None,
    name: str | None = None,
    *,
    insecure: bool = False,
) -> Sites:
    """The standing sites of which one listens at HOST:PORT. Nothing is sent before the first job.

    `certs` is the folder with ca.crt and the analyst's NAME.crt and NAME.key. Sites on loopback
    may do without, and so may others if they and this call are `insecure`.
    """
    if certs is not None and name is None:
        raise TypeError("with `certs`, `name` must say whose certificate to use")
    if certs is None and name is not None:
        raise TypeError("`name` is that of a certificate, so it needs `certs`")
    if certs is not None and insecure:
        raise TypeError("give `certs` or `insecure`, and not both")
    folder = None if certs is None else Path(certs).expanduser().absolute()
    return Sites(address, folder, name, insecure)
