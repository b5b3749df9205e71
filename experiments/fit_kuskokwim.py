"""Prints the `kuskokwim` preset: the scenario of the E-ASL fit, less its defaults and half of its draws."""

import fishabm
from experiments.common import flags, open_lab
from experiments.kuskokwim_assessment import fitted
from fishabm.loading.writing import raw_to_toml
from fishabm.scenario.merging import leaves, merge, nest

HEADING = """# Made by `python -m experiments.fit_kuskokwim`. "Fitted" values are from the state-space model E-ASL of
# Staton et al. 2021, as `fishabm assess` fits it to the counts and samples of 1976 to 2019 that the Alaska
# Department of Fish and Game and its partners collected. Nothing evolves: ages, sexes and lengths are held.
"""

if __name__ == "__main__":
    lab = open_lab(flags(__doc__, needs_data=True).parse_args())
    fitted(lab)
    scenario = fishabm.load_scenario(lab.work / "kuskokwim")
    raw = {
        "description": "Kuskokwim River Chinook from 2020 on, each replicate a draw from the state-space assessment"
    }
    for key, value in leaves(scenario.to_dict()):
        if key[:3] in scenario.notes():
            raw = merge(raw, nest(key, value), fishabm.Scenario)
    raw["draws"] = [{**draw, "values": draw["values"][:100]} for draw in raw["draws"]]
    print(
        HEADING,
        raw_to_toml(raw, {**scenario.notes(), ("draws",): "fitted: 100 draws from the posterior"}),
        sep="\n",
        end="",
    )
