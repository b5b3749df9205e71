"""What a calibration found: how closely the scenario matches the data, and what its evolution rests on."""

import numpy as np
import pandas as pd

from fishabm.calibration.calibrate import Calibration
from fishabm.calibration.salmon import mean_lengths
from fishabm.errors import count, listing


def finding(fitted: Calibration) -> str:
    fit = fitted.fit
    sentences = []
    if "fitted_weight_kg" in fit:
        sentences.append(_replay(fit))
    elif "share_mature" in fit:
        sentences.append(_survey(fit))
    elif fit is not fitted.heritability:
        sentences.append(_salmon(fit))
    if any("The fit is poor" in note for note in fitted.notes):
        sentences.append("In part that is a poor fit, and the notes below say where.")
    if fitted.heritability is None:
        sentences.append(
            "These data hold no heritability, so how fast the stock evolves rests on assumed values."
        )
    else:
        sentences.append(_genetics(fitted.heritability))
    return " ".join(sentences)


def _salmon(fit: pd.DataFrame) -> str:
    share = (fit["share"] - fit["fitted_share"]).abs().max()
    lengths = [mean_lengths(of_sex) for _, of_sex in fit.groupby("sex")]
    length = max(abs(model / sampled - 1) for sampled, model in lengths)
    return (
        f"The fitted stock misses the sample by at most {100 * share:.1f} percentage points in an age's share of its "
        f"sex, and {length:.1%} in a sex's mean length."
    )


def _survey(fit: pd.DataFrame) -> str:
    share = _mean_miss(fit["fitted_share_mature"] - fit["share_mature"], fit["n"])
    length = _mean_miss(fit["fitted_mean_length_mm"] / fit["mean_length_mm"] - 1, fit["n"])
    return (
        f"On average over the survey's fish, the fitted stock misses the share mature at age by {100 * share:.1f} "
        f"percentage points, and the mean length at age by {length:.1%}."
    )


def _replay(fit: pd.DataFrame) -> str:
    years = fit.dropna(subset="share_mature")
    by_age = years.groupby("age")[["share_mature", "fitted_share_mature"]].mean()
    share = (by_age["fitted_share_mature"] - by_age["share_mature"]).abs().max()
    return (
        "The scenario replays the assessment's history. Over the years that its reaction norm was fitted to, it "
        f"misses the mean share mature at an age by at most {100 * share:.1f} percentage points."
    )


def _genetics(slopes: pd.DataFrame) -> str:
    given = slopes.dropna(subset=["estimate", "fitted"])
    miss = (given["fitted"] - given["estimate"]).abs().max()
    traits = listing(f"`{trait}`" for trait in given["trait"].unique())
    sentence = (
        f"With the fitted genetic SDs, the scenario misses the heritability of {traits} by at most {miss:.2f}"
    )
    if outside := int(((given["fitted"] < given["lower"]) | (given["fitted"] > given["upper"])).sum()):
        sentence += f", and lies outside the interval of {count(outside, 'estimate')}"
    return f"{sentence}."


def _mean_miss(misses: pd.Series, fish: pd.Series) -> float:
    known = misses.notna()
    return float(np.average(misses[known].abs(), weights=fish[known]))
