"""What a pedigree shows: whether length and age at return are inherited."""

import pandas as pd

from fishabm.errors import listing

TELLING = 0.5  # an interval that is wider says little
TOO_LOW = "likely too low"
_TRAITS = {"length": "length at return", "age": "age at return"}
# In order of preference: sibs share more than genes, which the animal model takes for inheritance.
_METHODS = {
    "midparent": "regression on the mean of the parents",
    "animal": "the animal model",
    "mother": "regression on the mother",
    "father": "regression on the father",
}


def finding(estimates: pd.DataFrame, cautions: list[str]) -> str:
    by_animal = estimates[estimates["method"] == "animal"].set_index("trait")["se"]
    # As `calibrate` chooses: a regression on few families gives way to the animal model.
    is_passed_over = (estimates["method"] == "midparent") & (
        estimates["se"] > 2 * estimates["trait"].map(by_animal).astype(float)
    )
    known = estimates[estimates["method"].isin(_METHODS) & ~is_passed_over]
    best = known.sort_values("method", key=lambda names: names.map(list(_METHODS).index))
    best = best.drop_duplicates("trait").set_index("trait")
    names = {trait: name for trait, name in _TRAITS.items() if trait in best.index}
    names = names or {"length_at_age": "length within sex and age"}
    rows = best.loc[list(names)].rename(index=names)

    is_one_method = rows["method"].nunique() == 1
    values = [
        f"{row.estimate:z.2f} ({row.lower:z.2f} to {row.upper:z.2f}) for {row.Index}"
        + ("" if is_one_method else f" by {_METHODS[str(row.method)]}")
        for row in rows.itertuples()
    ]
    method = f", by {_METHODS[rows['method'].iloc[0]]}" if is_one_method else ""
    sentences = [f"With 95% intervals, the heritability is {listing(values)}{method}."]

    is_clear = rows["lower"] >= 0.005  # the animal model's lower limit may be all but zero
    is_vague = ~(rows["upper"] - rows["lower"] <= TELLING)
    verdicts = []
    if is_clear.any():
        verdicts.append(
            f"relatives are clearly alike in {listing(rows.index[is_clear])}, which points to inheritance, though "
            "a shared environment may add to it"
        )
    if not is_clear.all():
        verdicts.append(f"for {listing(rows.index[~is_clear])} the estimate cannot be told from zero")
    verdict = "; ".join(verdicts)
    sentences.append(f"{verdict[0].upper()}{verdict[1:]}.")
    if is_vague.any():
        sentences.append(
            f"For {listing(rows.index[is_vague])} the interval is too wide to say much, and more families would "
            "narrow it."
        )
    if any(TOO_LOW in caution for caution in cautions):
        sentences.append("The broods may lack some of their ages, which would make these too low.")
    return " ".join(sentences)
