"""The reference folder's models, against R's answer in every number."""

import json

import pytest
import yaml
from harness import REFERENCE, reference, run_job
from trial import CONDITIONS

# With no reference folder, one case remains to say that it is wanting.
CASES = sorted(path.parent.name for path in REFERENCE.glob("cases/models/*/job.yaml")) or ["any"]


@pytest.mark.parametrize("condition", CONDITIONS)
@pytest.mark.parametrize("case", CASES)
def test_each_number_is_as_r_gives_it(tmp_path, case, condition):
    folder = reference(f"cases/models/{case}")
    spec = yaml.safe_load((folder / "job.yaml").read_text())
    for agent in spec["agents"]:
        agent["data"] = str(folder / agent["data"])
    result = run_job(tmp_path, {**spec, **CONDITIONS[condition]})
    assert result["status"] == "converged"
    for field, expected in json.loads((folder / "expected.json").read_text()).items():
        # With no absolute tolerance, a zero must be exact.
        assert result[field] == pytest.approx(expected, rel=1e-6, abs=0), field
