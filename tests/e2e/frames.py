"""What the tests of the Python package share: the programs that it runs, and rows for it."""

import os

import numpy as np
import pandas as pd
import pytest
from harness import BUILD

os.environ["ASYSONATA_PROGRAMS"] = str(BUILD.resolve() / "bin")

# A warning that a test does not expect fails it.
STRICT = pytest.mark.filterwarnings("error::asysonata.JobWarning")


def patients(count=240, seed=1):
    random = np.random.default_rng(seed)
    age = random.normal(60, 10, count)
    ward = random.choice(["burns", "medical", "surgery"], count)
    margin = (age - 60) / 15 + (ward == "surgery") * 0.6 - 0.3
    return pd.DataFrame(
        {
            "age": age,
            "ward": ward,
            "y": (margin + random.logistic(size=count) > 0).astype(int),
            "cost": np.exp(margin / 2) * random.gamma(4, 1, count),
            "visits": random.poisson(np.exp(margin / 2 + 1)),
            "family": np.arange(count) // 2,
        }
    )


def dealt(frame, names=("north", "east", "south")):
    """The rows in consecutive blocks, by site."""
    blocks = np.array_split(np.arange(len(frame)), len(names))
    return {name: frame.iloc[block] for name, block in zip(names, blocks, strict=True)}


def named_as_here(values):
    """What statsmodels gives by term, under this product's names."""

    def name(term):
        term = term.replace("Intercept", "(intercept)")
        return term.replace("[T.", "=").replace("]", "")

    return values.rename(index=name)


def assert_close(found, expected, tolerance=1e-6):
    assert sorted(found.index) == sorted(expected.index)
    np.testing.assert_allclose(found, expected.loc[found.index], rtol=tolerance)
