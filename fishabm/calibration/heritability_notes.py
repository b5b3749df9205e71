"""What a fit to heritabilities assumed, and where it fell short, in plain words."""

from collections.abc import Iterator

import numpy as np

from fishabm.biology.resemblance import PEDIGREE_TRAITS
from fishabm.calibration.genetics import GeneticFit, Genetics
from fishabm.calibration.outcome import LENGTH_TOLERANCE, SHARE_TOLERANCE
from fishabm.calibration.rebalancing import Departure
from fishabm.calibration.variances import MOST_SHARES
from fishabm.errors import listing
from fishabm.scenario.stock.stock import Stock
from fishabm.tables.heritabilities import MIDPARENT, Heritabilities

TRAIT_WORDS = {"length": "length", "age": "age", "length_at_age": "length at age"}
# A smaller miss of a slope is lost in the printing.
_CLOSE = 0.01


def assumptions(given: Heritabilities) -> list[str]:
    estimates = given.estimates
    notes = [
        *given.notes,
        f"The genetic SDs are fitted to {given.name}, so that an unfished pedigree has the same midparent slopes "
        "(regressions of offspring on the mean of their parents). All of that resemblance is taken as genetic, "
        "which overstates it wherever families share more than genes. The genetic correlations stay assumed.",
    ]
    others = estimates[estimates["method"] != MIDPARENT]
    if len(others):
        which = listing(
            f"{TRAIT_WORDS[str(trait)]} ({row['method'] or 'no method'})" for trait, row in others.iterrows()
        )
        notes.append(f"The estimate given for {which} is treated as a midparent slope.")
    if others["method"].isin(["mother_daughter", "father_son"]).any():
        notes.append(
            "One sex's own heritability is above the midparent slope unless `sex_correlation` is 1, so the genetic "
            "SDs come out too large. Multiply such an estimate by (1 + `sex_correlation`) / 2 first."
        )
    certain = estimates.index[~(estimates["se"] > 0)]
    if len(certain) == len(estimates):
        notes.append("The estimates have no interval or standard error, so the genetics get no draws.")
    elif len(certain):
        notes.append(
            f"There is no interval for {_words(list(certain))}, so the draws treat that estimate as exact."
        )
    return notes


def of_fit(stock: Stock, year: int, given: Heritabilities, fit: GeneticFit) -> list[str]:
    return [
        *_left_open(list(given.estimates.index), fit),
        *_misses(given, fit),
        *_of_draws(fit),
        *_changes(stock, year, fit),
    ]


def _words(traits: list[str]) -> str:
    return listing(TRAIT_WORDS[trait] for trait in traits)


def _left_open(traits: list[str], fit: GeneticFit) -> Iterator[str]:
    if traits == ["age"]:
        yield "Age alone says little about growth, so `inheritance.size_sd` stays as it was."
    elif traits == ["length_at_age"]:
        yield (
            "Length at age alone says little about maturation, so `inheritance.midpoint_sd_mm` stays as it "
            "was."
        )
    elif "growth" not in fit.free:
        yield "All of these fish grow alike, so none of their growth can be inherited. Give `growth.size_sd` first."
    elif traits == ["length"]:
        yield (
            "Length alone cannot tell maturation from growth, so the two are assumed to have the same heritability."
        )
    elif "length_at_age" not in traits:
        yield (
            "Length and age are closely correlated, so they hardly separate growth from maturation, and "
            "`inheritance.size_sd` is poorly known. An estimate for `length_at_age` would settle it."
        )
    if fit.assumed_correlations:
        yield (
            "The correlations of the estimates' errors are not given. They are assumed to be the squares of the "
            "traits' correlations in this stock, as for slopes from one pedigree."
        )


def _limits(genetics: Genetics, free: tuple[str, ...]) -> list[str]:
    found = []
    for name in free:
        share = getattr(genetics.shares, name)
        if share < 1e-6:
            found.append(f"no genetic variance in {name}")
        elif share > getattr(MOST_SHARES, name) - 1e-6:
            found.append(f"as much genetic variance in {name} as the stock's phenotypic variance allows")
    return found


def _misses(given: Heritabilities, fit: GeneticFit) -> Iterator[str]:
    limits = _limits(fit.best, fit.free)
    near = []
    for trait, row in given.estimates.iterrows():
        i = PEDIGREE_TRAITS.index(str(trait))
        estimate = row["estimate"]
        slope = fit.best.slopes[i]
        words = TRAIT_WORDS[str(trait)]
        if (
            estimate < min(fit.lowest[i], 0.0)
            or not fit.lowest[i] - _CLOSE < estimate < fit.highest[i] + _CLOSE
        ):
            yield (
                f"The stock cannot reach the estimate of {estimate:.2f} for {words}. With its ages and lengths it can "
                f"give from {max(fit.lowest[i], 0.0):.2f} to {fit.highest[i]:.2f}, and the scenario gives {slope:.2f}."
            )
            if len(given.estimates) == 1 and len(fit.free) == 1:
                yield (
                    "That range applies while only one genetic SD is fitted. Give an estimate for another "
                    "trait, and both SDs are fitted."
                )
        elif abs(slope - estimate) > _CLOSE and not row["lower"] <= slope <= row["upper"]:
            interval = "" if np.isnan(row["lower"]) else f" ({row['lower']:.2f} to {row['upper']:.2f})"
            yield (
                f"The fit is poor for {words}: the scenario gives {slope:.2f}, and the estimate is {estimate:.2f}"
                f"{interval}. The stock cannot reach all of the estimates together."
            )
        elif abs(slope - estimate) > _CLOSE:
            near.append(f"{words} by {slope - estimate:+.2f}")
    if near:
        yield (
            f"The stock cannot reach all of the estimates together. The nearest fit misses {listing(near)}, within "
            "the 95% interval."
        )
    if limits:
        yield f"The best fit is at a limit, with {listing(limits)}."


def _of_draws(fit: GeneticFit) -> Iterator[str]:
    if not fit.draws:
        return
    yield (
        f"Replicate 1 has the best fit, and replicates 2 to {len(fit.draws)} each have a fit to the estimates plus a "
        "draw of their errors. A few replicates show little of that uncertainty, so run 20 or more."
    )
    limits = [limit for draw in fit.draws for limit in _limits(draw, fit.free)]
    if limits:
        counts = listing(f"{limits.count(limit)} with {limit}" for limit in dict.fromkeys(limits))
        yield (
            f"Of those {len(fit.draws)}, some need a heritability that the stock cannot reach, and stop at "
            f"a limit: {counts}."
        )
    restless = sum(not draw.is_at_rest for draw in fit.draws)
    if restless:
        yield (
            f"No evolutionary equilibrium was found for {restless} of the draws. Judge changes against the "
            "`unfished` control."
        )


def _is_poor(departure: Departure) -> bool:
    return departure.age_share > SHARE_TOLERANCE or departure.mean_length > LENGTH_TOLERANCE


def _changes(stock: Stock, year: int, fit: GeneticFit) -> Iterator[str]:
    best = fit.best.departure
    worst = Departure(*np.max([draw.departure for draw in fit.draws or [fit.best]], axis=0))
    note = (
        "Genetic variance replaces non-genetic variance, and growth, the reaction norm, M, mating and the cost of "
        "growth are solved again for evolutionary equilibrium. That moves an age's share of the run by at most "
        f"{best.age_share:.3f}, its mean length by {best.mean_length:.1%} and its SD by {best.sd_length:.0%}"
    )
    if fit.draws:
        note += f" ({worst.age_share:.3f}, {worst.mean_length:.1%} and {worst.sd_length:.0%} in the draws)"
    yield note + "."
    poor = sum(_is_poor(draw.departure) for draw in fit.draws)
    if poor or _is_poor(best):
        where = "The best fit" if _is_poor(best) else f"In {poor} of the draws, the stock"
        yield f"{where} cannot keep its ages and lengths well with so high a heritability."
    if worst.female_share > SHARE_TOLERANCE:
        yield f"The share of females in the run moves by up to {worst.female_share:.2f}."
    change = fit.best.survival / stock.life_table(year).survival - 1
    if abs(change) > 0.01 and (stock.recruits_are_entrants or stock.juveniles is not None):
        yield (
            f"Survival from entry to return changes by {change:+.0%}. This stock's recruitment does not count adults, "
            "so its productivity changes as much."
        )
