import pytest
from pooled import synthetic_job


@pytest.fixture
def fit(tmp_path):
    """A small logistic job of three sites, as (spec, expected result)."""
    return synthetic_job(tmp_path, [60, 40, 50])
