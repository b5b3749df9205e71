import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fishabm
from tests.plain_pedigree import River

PEDIGREE = River(fish_a_year=30, years=12).pedigree(seed=1)
NUMBERS = ["estimate", "se", "lower", "upper", "n"]


@pytest.fixture(scope="module")
def found():
    return fishabm.heritability(PEDIGREE)


def test_the_command_writes_its_tables_and_keeps_names_as_text(cli, tmp_path, found):
    names = {name: f"=<b>{name}" for name in PEDIGREE["id"]}
    fish = PEDIGREE.replace(names).replace({"natural": "<script>x</script>"})
    fish.drop(columns=["mother", "father"]).to_csv("fish.csv", index=False)
    fish[["id", "mother", "father"]].assign(mother=fish["mother"].replace("", "<i>wild")).to_csv(
        "kin.csv", index=False
    )
    status, printed = cli("heritability", "fish.csv", "--parents", "kin.csv", "--out", "out")
    assert status == 0
    assert "Recent broods lack their old fish" in printed and "upper estimates" in printed
    estimates = pd.read_csv("out/estimates.csv")
    assert estimates[NUMBERS].to_numpy() == pytest.approx(found.estimates[NUMBERS].to_numpy())
    assert {
        (trait, method) for trait in ("length", "age", "length_at_age") for method in ("midparent", "animal")
    } <= set(zip(estimates["trait"], estimates["method"], strict=True))
    assert list(pd.read_csv("out/correlations.csv")) == ["method", "trait", "other_trait", "correlation"]
    assert pd.read_csv("out/families.csv")["mother"].str.startswith("'=").all()
    report = (tmp_path / "out" / "report.html").read_text(encoding="utf-8")
    assert "&lt;i&gt;wild" in report and "<i>wild" not in report
    assert len(list(tmp_path.glob("out/figures/*.png"))) == 3


@settings(max_examples=3)
@given(st.integers(0, 1000), st.floats(0.5, 1.5), st.floats(1, 100))
def test_neither_the_order_of_the_rows_nor_the_scale_of_length_matters(found, seed, times, plus):
    other = PEDIGREE.assign(length_mm=times * PEDIGREE["length_mm"] + plus).sample(frac=1, random_state=seed)
    assert fishabm.heritability(other).estimates[NUMBERS].to_numpy() == pytest.approx(
        found.estimates[NUMBERS].to_numpy(), abs=1e-4
    )


def test_a_pedigree_that_is_too_short_for_a_whole_brood_says_so():
    short = River(fish_a_year=150, years=5).pedigree(seed=2)
    assert "No brood has been seen at all its ages" in fishabm.heritability(short).describe()
    words = fishabm.heritability(short.drop(columns="age")).describe()
    assert "No brood has been seen past age 4" in words


def test_the_oldest_age_chooses_the_broods(found):
    last = [
        result.tables["broods"].query("used")["brood_year"].max()
        for result in (found, fishabm.heritability(PEDIGREE, oldest_age=5))
    ]
    assert last == [2012 - 6, 2012 - 5]


def test_fish_of_one_age_have_no_heritability_of_age():
    pink = PEDIGREE[PEDIGREE["age"] == 4]
    pink = pd.concat([pink, pink.replace({name: f"{name}b" for name in PEDIGREE["id"]})])
    result = fishabm.heritability(pink)
    assert set(result.estimates["trait"]) == {"length", "length_at_age"}
    assert "Age at return: no estimate" in result.describe()


def test_sibs_alone_give_the_animal_model_and_a_caution(tmp_path):
    young = PEDIGREE[PEDIGREE["year"].between(2005, 2007) & (PEDIGREE["mother"] != "")]
    result = fishabm.heritability(young.drop(columns=["age", "father"]).assign(mother="D" + young["mother"]))
    assert result.estimates[["trait", "method"]].to_numpy().tolist() == [["length", "animal"]]
    assert "their brood is not known" in result.describe()
    result.save(tmp_path / "out")


def test_too_few_relatives_stop_the_command(cli):
    PEDIGREE[PEDIGREE["year"] <= 2004].to_csv("few.csv", index=False)
    status, printed = cli("heritability", "few.csv")
    assert status == 2
    assert "few.csv has too few relatives" in printed


def test_inspect_knows_a_pedigree_in_one_file_or_two():
    whole = fishabm.inspect(PEDIGREE.drop(columns="age"))
    assert (whole.kind, whole.commands, whole.questions) == ("a pedigree", ["fishabm heritability FILE"], [])
    assert "as `--parents FILE`" in fishabm.inspect(PEDIGREE[["id", "mother", "father"]]).describe()
    fish = PEDIGREE.drop(columns=["mother", "father", "age"]).assign(dam="Cougar")
    assert "fishabm heritability FILE --parents FILE" in fishabm.inspect(fish).describe()


def test_the_mckenzie_chinook(data):
    folder = data / "pedigree"
    result = fishabm.heritability(folder / "mckenzie_fish.txt", parents=folder / "mckenzie_parents.txt")
    table = result.estimates.set_index(["trait", "method"])
    assert table.loc[("length", "midparent"), "estimate"] == pytest.approx(0.38, abs=0.03)
    assert table.loc[("length", "unadjusted"), ["estimate", "se", "n"]].tolist() == pytest.approx(
        [0.38, 0.06, 522], abs=0.01
    )
    assert table.loc[("length_at_age", "parents_of_any_age"), "estimate"] == pytest.approx(0.30, abs=0.01)
    for trait, reference in (("length", 0.46), ("age", 0.44)):
        assert table.loc[(trait, "animal"), "lower"] < reference < table.loc[(trait, "animal"), "upper"]
    assert "(2016)" in result.describe()
