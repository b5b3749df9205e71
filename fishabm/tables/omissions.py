"""How far the fish that were left out could move an answer."""

import warnings

import numpy as np
import pandas as pd

from fishabm.biology.conventions import Array
from fishabm.errors import InputError, listing
from fishabm.tables import sexes
from fishabm.tables.reader import Table, recode_flag, with_counts

_TELLING_SHIFT = 0.005  # of the mean length, or of the midpoint of maturity
_POOLING_SHIFT = 0.01
_STOPPING_SHIFT = 0.05
_FEWEST = 10  # fish


def remark_on(table: Table, fish: pd.DataFrame, lacking: pd.Series, kept: pd.Series, reason: str) -> None:
    """Say so if the `lacking` fish differ from those `kept`, in length or in year, by enough to matter."""
    if not lacking.any() or not kept.any():
        return
    _remark_on_lengths(table, fish["length_mm"].to_numpy(), lacking.to_numpy(), kept.to_numpy(), reason)
    remark_on_years(table, fish["year"], lacking, kept, reason)


def refuse_telling_codes(table: Table, length_mm: pd.Series, kept: pd.Series) -> None:
    """Codes that are not understood, and whose fish are this unlike the rest, are no chance faults of reading."""
    for role in ("sex", "age", "freshwater_age", "sea_age"):
        if role in table.strange:
            lost = table.parse(role, table.strange[role].__contains__, bool) & ~kept
            ours = length_mm[kept].mean()
            with_them = length_mm[kept | lost].mean()
            if lost.sum() >= _FEWEST and abs(with_them / ours - 1) > _STOPPING_SHIFT:
                codes = list(table.strange[role])
                raise InputError(
                    f"In {table.path}, `{table.header(role)}` has codes that are not understood: "
                    f"{with_counts(table.strange[role])}. Their fish average {length_mm[lost].mean():.0f} mm, "
                    f"against {ours:.0f} mm, so the rest are not a representative sample. Say what each code "
                    f"means, as in `{recode_flag(role, codes[:1], 'MEANING')}`. The meaning `unknown` leaves its "
                    "fish out."
                )


def _remark_on_lengths(table: Table, length_mm: Array, lacking: Array, kept: Array, reason: str) -> None:
    measured = ~np.isnan(length_mm)
    theirs = length_mm[lacking & measured]
    ours = length_mm[kept & measured]
    if len(theirs) and len(ours) > 1:
        gap = theirs.mean() - ours.mean()
        shift = gap * len(theirs) / (len(theirs) + len(ours))
        is_real = abs(gap) > 3 * ours.std() * (1 / len(theirs) + 1 / len(ours)) ** 0.5
        if is_real and abs(shift) > _TELLING_SHIFT * ours.mean():
            table.remarks.append(
                f"The fish {reason} are not like the rest: they average {theirs.mean():.0f} mm, against "
                f"{ours.mean():.0f} mm. With them, the mean length would be {abs(shift):.0f} mm "
                f"({abs(shift) / ours.mean():.1%}) {'higher' if shift > 0 else 'lower'}, and the "
                f"{'large' if shift > 0 else 'small'} fish are under-represented in any shares."
            )


def remark_on_years(table: Table, years: pd.Series, lacking: pd.Series, kept: pd.Series, reason: str) -> None:
    if not lacking.any():
        return
    lost = pd.Series(years.to_numpy()[lacking]).value_counts()
    left = pd.Series(years.to_numpy()[kept]).value_counts()
    share = lost / lost.add(left, fill_value=0)
    worst = share[
        (share > max(0.5, 1.5 * lacking.mean())) & (lost.reindex(share.index) >= _FEWEST)
    ].sort_index()
    if len(worst):
        shares = listing((f"{lost_share:.0%} of {year:.0f}'s" for year, lost_share in worst.items()), 6)
        table.remarks.append(f"The fish {reason} are {shares} sample.")


def place_unsexed(table: Table, fish: pd.DataFrame) -> bool:
    """Whether to pool the sexes. Juveniles often cannot be sexed, and without them maturity seems to come early."""
    known = fish.dropna(subset=["length_mm", "mature"])
    is_sexed = known["sex"].isin([sexes.FEMALE, sexes.MALE])
    unsexed = known[~is_sexed]
    if unsexed.empty or known["length_mm"][is_sexed].nunique() < 3:
        return False
    if known["mature"][is_sexed].nunique() < 2:
        table.remarks.append(
            "The sexed fish are all mature or all immature, so the sexes are pooled with the unsexed."
        )
        return True
    sexed_mm = _midpoint_mm(known[is_sexed])
    shift_mm = _midpoint_mm(known) - sexed_mm
    if not abs(shift_mm) > _TELLING_SHIFT * sexed_mm > 0:
        return False
    effect = (
        f"{(unsexed['mature'] == 0).sum():,} of the {len(unsexed):,} unsexed fish are immature, and without those of "
        f"no sex the length at maturity is about {abs(shift_mm):.0f} mm too {'short' if shift_mm > 0 else 'long'}."
    )
    codes = ",".join(text or "blank" for text in table.text("sex")[unsexed.index].unique())
    spoke_of_them = "unknown" in table.options.recode.get("sex", {}).values()
    if abs(shift_mm) < _POOLING_SHIFT * sexed_mm or unsexed["mature"].mean() > 1 / 3 or spoke_of_them:
        table.remarks.append(effect)
        return False
    table.remarks.append(
        f"{effect} So the sexes are pooled. For each sex apart, `--recode sex:{codes}=either` shares those fish "
        "evenly between them."
    )
    return True


def share_between_sexes(fish: pd.DataFrame) -> pd.Series:
    """The sexes, with fish of either sex dealt out in turn, so that each sex gets half of every size and age."""
    either = fish[fish["sex"] == sexes.EITHER]
    order = either.sort_values([key for key in ("mature", "age", "year", "length_mm") if key in fish]).index
    dealt = fish["sex"].copy()
    dealt[order] = np.resize(np.array([sexes.FEMALE, sexes.MALE], dealt.dtype), len(order))
    return dealt


def _midpoint_mm(fish: pd.DataFrame) -> float:
    """Of one plain ogive through all of the fish."""
    import statsmodels.api as sm  # it is slow to import, and few samples get here

    by_length = fish.groupby("length_mm")["mature"].agg(["sum", "size"])
    outcomes = np.column_stack([by_length["sum"], by_length["size"] - by_length["sum"]])
    design = np.column_stack([np.ones(len(by_length)), by_length.index])
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        # Where one length parts the mature from the immature, the fit warns, but is still near that length.
        warnings.simplefilter("ignore")
        intercept, slope = sm.GLM(outcomes, design, sm.families.Binomial()).fit().params
        return float(-intercept / slope)
