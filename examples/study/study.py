"""A study on standing sites, under TLS, secure sums and policies, checked against statsmodels.

pip install asysonata-*.whl statsmodels
python study.py NEW_FOLDER
"""

import argparse
from pathlib import Path
from typing import Any

import asysonata
import numpy as np
import pandas as pd
import statsmodels.formula.api as smf
from network import ANALYST, standing_sites, synthetic_rows

TERMS = "age + smoker + ward"
TOLERANCE = 1e-6


def compare(fit: asysonata.Fit, pooled: Any) -> None:
    """Only a made-up study can do this, since it needs the pooled rows."""

    def our_name(term: str) -> str:
        return term.replace("Intercept", "(intercept)").replace("[T.", "=").removesuffix("]")

    ours: pd.DataFrame = pd.concat([fit.params, fit.bse], axis="columns")
    theirs = pd.concat([pooled.params, pooled.bse], axis="columns").rename(index=our_name)
    difference = (ours / theirs - 1).abs().to_numpy().max()
    print(f"{fit.summary()}\n\nLargest relative difference from statsmodels: {difference:.1e}\n")
    if not difference <= TOLERANCE:
        raise SystemExit("That is too much.")


def study(sites: asysonata.Sites, rows: pd.DataFrame) -> None:
    table = sites.describe(ignore="income")
    print(table, end="\n\n")
    expected = rows.drop(columns="income").describe().T
    found = table.loc[expected.index, ["count", "mean", "sd"]].astype(float)
    pd.testing.assert_frame_equal(
        found.rename(columns={"sd": "std"}), expected[["count", "mean", "std"]], rtol=1e-12
    )

    stay = sites.fit(f"log(stay_days) ~ {TERMS}")
    rows = rows.assign(log_stay=np.log(rows.stay_days))
    compare(stay, smf.ols(f"log_stay ~ {TERMS}", rows).fit())

    readmission = sites.fit(f"readmitted ~ {TERMS}", loss="logistic")
    compare(readmission, smf.logit(f"readmitted ~ {TERMS}", rows).fit(disp=False))

    visits = sites.fit(f"visits ~ {TERMS}", loss="poisson", standard_errors="robust")
    compare(visits, smf.poisson(f"visits ~ {TERMS}", rows).fit(disp=False, cov_type="HC0"))

    new = pd.DataFrame({"age": [45, 80], "smoker": ["no", "yes"], "ward": "medicine"})
    print(new.assign(risk=readmission.predict(new)), end="\n\n")

    try:
        sites.fit("readmitted ~ age + income", loss="logistic")
    except asysonata.InputError as refusal:
        print(f"No policy lists income, so {refusal}")


def main() -> None:
    parser = argparse.ArgumentParser(description="Describe three sites' rows and fit three models.")
    parser.add_argument("folder", type=Path, help="a new folder for the sites' files")
    folder = parser.parse_args().folder
    if folder.exists():
        parser.error(f"{folder} exists already")
    frames = synthetic_rows()
    with standing_sites(folder, frames) as address:
        sites = asysonata.connect(address, certs=folder / "certs", name=ANALYST)
        study(sites, pd.concat(frames.values(), ignore_index=True))


if __name__ == "__main__":
    main()
