"""`heritability` on deep pedigrees of 100,000 fish, from the file on. Run `python -m benchmarks.pedigrees`."""

import tempfile
from functools import partial
from pathlib import Path

import fishabm
from benchmarks.common import seconds
from tests.plain_pedigree import River

RIVERS = {
    "40 years, small families": River(fish_a_year=2600, years=40),
    "40 years, 50 pairs a year": River(fish_a_year=2600, years=40, breeding=0.04),
    "200 years": River(fish_a_year=520, years=200),
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "pedigree.csv")
        for name, river in RIVERS.items():
            fish = river.pedigree(seed=1)
            fish.to_csv(path, index=False)
            fitting, found = seconds(partial(fishabm.heritability, path))
            saving, _ = seconds(partial(found.save, Path(folder, "results")))
            print(
                f"{name}: {len(fish):,} fish read and fitted in {fitting:.0f} s, and saved in {saving:.0f} s"
            )
            shown = found.estimates[found.estimates["method"].isin(["midparent", "animal"])]
            print(shown.assign(truth=shown["trait"].map(river.truth())).round(3).to_string(index=False))
