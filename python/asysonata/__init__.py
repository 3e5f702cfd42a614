"""Several sites fit one statistical model without pooling their rows.

fit = asysonata.fit("y ~ age + ward", sites={"north": frame, "east": "east.csv"}, loss="logistic")
fit = asysonata.connect("127.0.0.1:7400").fit("y ~ age + ward", loss="logistic")
"""

import importlib
import pkgutil
from typing import TYPE_CHECKING

# gRPC's stubs for proto/asysonata/v1 are named asysonata.v1, which this package must not hide.
__path__ = pkgutil.extend_path(__path__, __name__)

__all__ = [
    "Error",
    "Fit",
    "InputError",
    "JobWarning",
    "NoInferenceError",
    "NotConvergedError",
    "PartialResultWarning",
    "Sites",
    "Summary",
    "average",
    "connect",
    "describe",
    "fit",
    "load",
]

if TYPE_CHECKING:
    from ._errors import (
        Error,
        InputError,
        JobWarning,
        NoInferenceError,
        NotConvergedError,
        PartialResultWarning,
    )
    from ._fit import Fit, load
    from ._local import average, describe, fit
    from ._standing import Sites, connect
    from ._summary import Summary

    __version__: str
else:
    # The two commands start through this package, and must not wait for pandas to load.
    def __getattr__(name):
        if name == "__version__":
            return importlib.import_module("._programs", __name__).version()
        if name in __all__:
            for module in ("_errors", "_summary", "_fit", "_standing", "_local"):
                if found := getattr(importlib.import_module(f".{module}", __name__), name, None):
                    return found
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return [*__all__, "__version__"]
