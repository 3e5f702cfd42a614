"""The paper's experiments, against the authors' figures and an independent implementation's."""

import csv
import statistics
from xml.etree import ElementTree

import pytest
from harness import asysonata, reference

# The optimality gap after 200, 400 and 800 rounds of 30 iterations.
AUTHORS_LEAST_SQUARES = {
    "asy-sonata": [7.5e-3, 1.15e-4, 3.7e-8],
    "asy-sonata-diminishing": [2.2e-2, 2.6e-3, 1.8e-4],
    "sonata": [1.75e-4, 7.4e-8, 1.7e-14],
}
# ASY-SONATA's merit after 20,000, 40,000 and 80,000 iterations.
CLASSIFICATION = {"logistic": [1.2e-2, 2.8e-5, 1.4e-10], "robust": [7e-4, 2.8e-9, 4e-20]}


def reproduce(folder, *arguments, trials=3):
    done = asysonata("reproduce", *arguments, "--trials", trials, "--out", folder)
    assert done.returncode == 0, done.stderr
    with (folder / "curves.csv").open() as file:
        rows = list(csv.DictReader(file))
    names = list(rows[0])[1:]
    labels = {node.text for node in ElementTree.parse(folder / "curves.svg").iter()}
    assert labels.issuperset(names)
    return {name: {int(row["iteration"]): float(row[name]) for row in rows} for name in names}


def test_the_median_of_least_squares_is_within_a_factor_of_ten_of_the_authors(tmp_path):
    # The last gap varies a thousandfold with the data drawn, so the worst draw would rule a mean.
    trials = [
        reproduce(tmp_path / str(seed), "least-squares", "--seed", seed, trials=1)
        for seed in range(1, 16)
    ]
    assert all(list(curves) == list(AUTHORS_LEAST_SQUARES) for curves in trials)
    assert len({curves["sonata"][6000] for curves in trials}) == len(trials)
    for name, figures in AUTHORS_LEAST_SQUARES.items():
        for rounds, figure in zip([200, 400, 800], figures, strict=True):
            median = statistics.median(curves[name][30 * rounds] for curves in trials)
            assert 0.1 < median / figure < 10, (name, rounds)


@pytest.mark.parametrize("experiment", CLASSIFICATION)
def test_classification_decays_linearly_and_outruns_the_baselines(tmp_path, experiment):
    data = (
        ["--data", reference("data/heart/processed.cleveland.data")]
        if experiment == "robust"
        else []
    )
    curves = reproduce(tmp_path, experiment, *data)
    for iteration, figure in zip([20_000, 40_000, 80_000], CLASSIFICATION[experiment], strict=True):
        assert 0.1 < curves["asy-sonata"][iteration] / figure < 10, iteration
    for baseline in ("asy-subpush", "asyspa"):
        assert curves[baseline][0] > curves[baseline][80_000] > 1e6 * curves["asy-sonata"][80_000]


def test_the_robust_experiment_says_which_file_it_needs(tmp_path):
    done = asysonata("reproduce", "robust", "--out", tmp_path)
    assert done.returncode == 2
    assert "processed.cleveland.data" in done.stderr
