"""The package's exceptions and warnings."""

import inspect
import warnings
from collections.abc import Mapping
from typing import Any


class Error(Exception):
    """A job gave no answer. `result` has the fields of its result.json, if it got that far."""

    def __init__(self, message: str, result: Mapping[str, Any] | None = None) -> None:
        super().__init__(message)
        self.result = dict(result or {})

    @property
    def status(self) -> str:
        """Such as "unbounded", "timeout" or "failed"."""
        return str(self.result.get("status", "failed"))


class InputError(Error, ValueError):
    """The job or the data are wrong, or a site's policy refuses them."""


class NotConvergedError(Error):
    """The job was in order, and ended without an answer."""


class NoInferenceError(Error, AttributeError):
    """The fit has no standard errors, or no covariance matrix."""


class JobWarning(UserWarning):
    """Something to know about the data or the answer."""


class PartialResultWarning(JobWarning):
    """The answer leaves out some sites, as `min_sites` allows."""


def warn(message: str, category: type[JobWarning] = JobWarning) -> None:
    """Blames the line that called into this package, however deep the warning arises."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
