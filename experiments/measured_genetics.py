"""What changes when a real pedigree's heritabilities replace the assumed genetics? A century fished and one closed."""

from functools import partial

import pandas as pd

import fishabm
from experiments.century import MESH, RATE, decade, design, forest, summarised
from experiments.common import Lab
from experiments.fit_mckenzie import estimates
from fishabm.files import write_atomically
from fishabm.loading.writing import to_toml
from fishabm.plots import style

FISHED = {RATE: {"steps": {1: 0.6, 101: 0}}}
CHINOOK_CASES = {f"chinook, {mesh:g} in": {MESH: mesh, **FISHED} for mesh in (6, 8.5, 9.5)}
SOCKEYE_CASES = {"sockeye": FISHED}
LENGTH = "mean_length_female_mm"
TRAITS = ["midpoint_female_mm", "size_factor", LENGTH, "mean_length_male_mm", "mean_age_female"]


def sockeye_files(lab: Lab) -> tuple[str, str]:
    """Its `beach` population, as it is and with the McKenzie's heritabilities."""
    assert lab.data is not None
    assumed = lab.work / "sockeye-assumed.toml"
    measured = lab.work / "sockeye-measured.toml"
    if not measured.exists():
        write_atomically(assumed, to_toml(fishabm.load_scenario("sockeye", {"populations": False})).encode())
        calibration = fishabm.calibrate(assumed, heritability=estimates(lab.data))
        write_atomically(measured, to_toml(calibration.scenario).encode())
    return str(assumed), str(measured)


def outcomes(years: pd.DataFrame) -> pd.DataFrame:
    """By case and replicate, net of the unfished case."""

    def net(last: int) -> pd.DataFrame:
        means = decade(years, last).droplevel("arm")[TRAITS]
        return (means - means.loc["unfished"]).drop("unfished", level="case")

    fished = net(100)
    unfished = decade(years, 200).loc["unfished"].droplevel("arm")["size_factor"]
    fished["unfished_size_factor"] = unfished.reindex(fished.index, level="replicate")
    regained = 100 * (fished - net(200))[LENGTH] / fished[LENGTH].groupby("case").transform("mean")
    return fished.assign(
        percent_regained=regained, escapement=decade(years, 100).droplevel("arm")["escapement"]
    )


def main(lab: Lab) -> None:
    stocks = [
        ("chinook", ("chinook", "mckenzie"), CHINOOK_CASES),
        ("sockeye", sockeye_files(lab), SOCKEYE_CASES),
    ]
    found: dict[str, list[pd.DataFrame]] = {"assumed": [], "measured": []}
    for name, bases, cases in stocks:
        for genetics, base in zip(found, bases, strict=True):
            study = design({"unfished": {RATE: 0}, **cases}, lab.size(33, 2), base=base, years=200)
            found[genetics].append(outcomes(lab.study(f"genetics-{name}-{genetics}", study).read_years()))
    by_replicate = pd.concat(
        {genetics: pd.concat(parts) for genetics, parts in found.items()}, names=["genetics"]
    )
    table = summarised(by_replicate)
    long = by_replicate.rename_axis(columns="quantity").stack().groupby(["genetics", "case", "quantity"])
    table = table.join(
        long.quantile([0.1, 0.9]).unstack().set_axis(["p10", "p90"], axis=1), on=list(table.columns[:3])
    )

    titles = {
        "midpoint_female_mm": "Female midpoint",
        LENGTH: "Female length",
        "mean_length_male_mm": "Male length",
    }
    draws = [
        partial(
            forest,
            dict(list(table[table["quantity"] == quantity].groupby("genetics"))),
            title,
            "Change in a century (mm)",
            named=i == 0,
        )
        for i, (quantity, title) in enumerate(titles.items())
    ]
    lab.publish("measured-genetics", table, style.one_legend(style.panels(draws, 3, 3)))
