"""One known table, written in many forms at once, gives the same result or a refusal, and never another number."""

import gzip
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fishabm import InputError
from fishabm.tables.asl import read_asl
from fishabm.tables.broods import read_broods
from fishabm.tables.options import ReadOptions
from tests import known_tables as known
from tests.known_tables import classes, every

SAVED = st.tuples(
    st.sampled_from(["csv", "semicolons", "tabs", "gzip", "workbook"]),
    st.sampled_from([str, str.upper, lambda name: name.replace("_", " ").title()]),
    st.booleans(),
)


def saved(table, how, path, note=""):
    container, spell, is_reversed = how
    table = table.rename(columns=lambda name: spell(str(name)))
    if is_reversed:
        table = table.iloc[:, ::-1]
    if container == "workbook":
        data = io.BytesIO()
        with pd.ExcelWriter(data, engine="openpyxl") as workbook:
            table.to_excel(workbook, sheet_name="Data", index=False)
            pd.DataFrame([[note]]).to_excel(workbook, sheet_name="Notes", index=False, header=False)
        path.write_bytes(data.getvalue())
        return path
    separator = {"semicolons": ";", "tabs": "\t"}.get(container, ",")
    text = f"{note}\n" + table.to_csv(index=False, sep=separator, decimal="," if separator == ";" else ".")
    path.write_bytes(gzip.compress(text.encode()) if container == "gzip" else text.encode("utf-16"))
    return path


def same_or_refused(read, truth, outcomes):
    try:
        found = read()
    except InputError:
        outcomes.append("refused")
    else:
        assert found == [pytest.approx(row) for row in truth]
        outcomes.append("same")


def mixed_units(fish):
    lengths = fish.pop("length_mm")
    return fish.assign(length=lengths.mask(every(fish, 3), lengths / 10))


# What F and M become, and the note that goes with it.
SEX_FORMS = [
    ({}, ""),
    ({"F": "Hen", "M": "Cock"}, "Weir samples"),
    ({"F": 2, "M": 1}, ""),
    ({"F": 1, "M": 2}, "Sex: 1 = female, 2 = male"),
    ({"F": 1, "M": 0}, "Codes: male = 0; female = 1"),
    ({"F": 0, "M": 1}, ""),
    ({"F": "W"}, ""),
]


def test_a_sample_of_spawners(tmp_path):
    outcomes = []

    @settings(max_examples=100)
    @given(
        st.integers(0, 20),
        st.sampled_from([pd.DataFrame, *known.AGE_FORMS.values()]),
        st.sampled_from([pd.DataFrame, mixed_units, *known.LENGTH_FORMS.values()]),
        st.sampled_from(SEX_FORMS),
        st.sampled_from([None, "count", "No of fish", "n"]),
        SAVED,
    )
    def check(seed, age_form, length_form, sex_form, count, how):
        fish = known.salmon(300, seed=seed)
        table = length_form(age_form(fish.copy()))
        table["sex"] = table["sex"].map(lambda sex: sex_form[0].get(sex, sex)).astype(str)
        if count:
            table = table.value_counts(dropna=False).sort_index().rename(count).reset_index()
        path = saved(table, how, tmp_path / "fish", sex_form[1])
        same_or_refused(lambda: classes(read_asl(path).fish), classes(fish), outcomes)

    check()
    assert outcomes.count("same") > len(outcomes) / 2


def test_a_survey_of_maturity(tmp_path):
    outcomes = []
    scales = [
        (["no"], ["yes"]),
        (["immature"], ["ripe", "spent", "resting"]),
        ([1], [2, 3, 4]),
        ([1, 2], [3, 4]),
        ([1, 2], [3, 4, 5, 6]),
        ([2], [1]),
        ([1], [0]),
        ([61], [62, 64]),
        (["A"], ["B", "Ca", "D"]),
    ]

    def by_stage(fish):
        sums = fish.groupby([fish["sex"].str[0].str.upper(), "mature"])["length_mm"].agg(["size", "sum"])
        return sums.reset_index().to_numpy().tolist()

    @settings(max_examples=80)
    @given(
        st.integers(0, 20),
        st.sampled_from(scales),
        st.sampled_from([pd.DataFrame, mixed_units, *known.LENGTH_FORMS.values()]),
        st.booleans(),
        SAVED,
    )
    def check(seed, scale, length_form, is_tallied, how):
        fish = known.survey(300, seed)
        immature, mature = scale
        stages = np.where(fish["mature"], np.resize(mature, 300), np.resize(immature, 300))
        table = length_form(fish.drop(columns="mature").assign(maturity_stage=stages))
        if is_tallied:
            table = table.value_counts(dropna=False).sort_index().rename("frequency").reset_index()
        path = saved(table, how, tmp_path / "fish")
        same_or_refused(lambda: by_stage(read_asl(path, needs=("mature",)).fish), by_stage(fish), outcomes)

    check()
    assert outcomes.count("same") > len(outcomes) / 4


def test_a_stock(tmp_path):
    outcomes = []

    @settings(max_examples=100)
    @given(
        st.integers(0, 200),
        st.sampled_from(["broods", "runs", "shares", "percents"]),
        st.sampled_from(["{0}", "age_{0}", "R1.{1}", "{0}_2", "N{0}"]),
        st.sets(st.sampled_from(["harvest", "run", "total", "named year"])),
        SAVED,
    )
    def check(seed, kind, header, others, how):
        spawners, broods, runs = known.ricker_stock(24, seed)
        run = runs.sum(axis=1)
        last = spawners.index.max()
        if (run < spawners).any():  # the spawners were drawn without regard to the run
            return
        returned = broods.where(broods.index.to_numpy()[:, None] + broods.columns.to_numpy() <= last)
        shares = runs.div(run, axis=0)
        by_age = {"broods": returned, "runs": runs, "shares": shares, "percents": 100 * shares}[kind]
        table = by_age.rename(columns=lambda age: header.format(age, age - 2)).assign(escapement=spawners)
        columns = {
            "harvest": run - spawners,
            "run": run,
            "total": returned.sum(axis=1) if kind == "broods" else run,
        }
        table = table.assign(**{name: columns[name] for name in sorted(others & set(columns))})
        year = "year"
        if "named year" in others:
            year = "brood_year" if kind == "broods" else "return_year"
        path = saved(table.rename_axis(year).reset_index(), how, tmp_path / "stock")
        truth = pd.concat([spawners, broods.sum(axis=1)], axis=1).loc[: last - 6].reset_index()
        same_or_refused(
            lambda: read_broods(path, ReadOptions()).broods.to_numpy().tolist(),
            truth.to_numpy().tolist(),
            outcomes,
        )

    check()
    assert outcomes.count("same") > len(outcomes) / 2
