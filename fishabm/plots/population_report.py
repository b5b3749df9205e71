"""One population's sections in the report of a run."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from fishabm.biology.conventions import SEXES
from fishabm.habitats import is_like_pacific_salmon, words_for
from fishabm.plots import ages, history, lives, nets, norms
from fishabm.plots import cohorts as cohort_plots
from fishabm.plots.page import Page, deferred_panels
from fishabm.plots.style import one_replicate
from fishabm.scenario.scenario import Scenario
from fishabm.scenario.stock.maturation import ReactionNorm
from fishabm.wording import length_name


def first_and_last_years(table: pd.DataFrame) -> list[tuple[int, int]]:
    """Ten years at each end, or else all of them."""
    first = table["year"].min()
    last = table["year"].max()
    return [(first, first + 9), (last - 9, last)] if last - first >= 19 else [(first, last)]


class PopulationSections:
    def __init__(self, page: Page, scenario: Scenario, name: str, tables: dict[str, pd.DataFrame]) -> None:
        self._page = page
        self._scenario = scenario
        self._name = name
        self._stock = scenario.stocks[name]
        self._habitat = scenario.habitat
        self._words = words_for(scenario.habitat)
        self._is_salmon = is_like_pacific_salmon(scenario.habitat, self._stock.spawns_again)
        self._tables = {
            key: table[table["population"] == name] for key, table in tables.items() if "population" in table
        }
        self._bands = ""
        if scenario.replicates > 1:
            self._bands = " Lines are means over replicates, and bands are their 95% confidence intervals."

    def add_cohorts(self) -> None:
        self._cohorts()
        self._one_brood()

    def add_the_rest(self, reconstruction: Callable[[], pd.DataFrame | None]) -> None:
        self._genes()
        self._drift()
        self._hatchery_genes()
        self._size_and_age()
        self._maturity()
        self._causes()
        self._abundance()
        self._norms()
        self._estimates(reconstruction())
        self._tagged()

    def _add(self, stem: str, heading: str, caption: str, plots: list[partial[Any]], **layout: Any) -> None:
        if self._scenario.populations:
            stem = f"{stem}-{self._name}"
            heading = f"{heading}: {self._name}"
        self._page.add(stem, heading, caption, deferred_panels(plots, **layout))

    def _draw(self, plot: Any, *arguments: Any, **options: Any) -> partial[Any]:
        return partial(plot, *arguments, **options, habitat=self._habitat)

    def _trends(self, *columns: str) -> list[partial[Any]]:
        """Results of earlier versions lack some columns."""
        years = self._tables["years"]
        return [self._draw(history.trend, years, column) for column in columns if column in years]

    def _genes(self) -> None:
        stock = self._stock
        years = self._tables["years"]
        has_norm = years["midpoint_female_mm"].notna().any()
        traits = []
        caption = ""
        if has_norm:
            traits += ["midpoint_female_mm", "midpoint_male_mm"]
            age = f"age {stock.reference_age}"
            if stock.n_smolt_ages > 1:
                age = f"sea age {stock.reference_age - stock.years_before_sea}"
            caption = (
                "The midpoint (Lp50) of the probabilistic maturation reaction norm is the length at which half of "
                f"the immature fish mature at {age}. When it falls, fish mature younger and smaller."
            )
        if stock.genes.slope_sd_mm_per_year:
            traits.append("slope_change_mm_per_year")
        if stock.genes.size_sd:
            traits.append("size_factor")
        if stock.genes.investment_sd:
            traits.append("investment_factor")
            caption += (
                " The investment factor multiplies the share of its weight that a fish puts into gonads."
            )
        traits += [f"frequency_{name}" for name in stock.genes.loci]
        if has_norm and (stock.genes.small_loci or stock.genes.n_markers):
            traits.append("midpoint_sd_female_mm")
        draws = self._trends(*traits)
        if has_norm and stock.is_heritable:
            draws += [self._draw(norms.breeding_values, years, sex) for sex in SEXES]
        if draws:
            self._add("midpoints", "Genetic change", f"{caption}{self._bands}".strip(), draws)

    def _drift(self) -> None:
        columns = []
        captions = []
        if self._stock.genes.n_markers:
            columns += ["effective_breeders", "inbreeding", "fst"]
            captions.append(
                "The effective number of breeders, Nb, is calculated from the family sizes in each "
                f"{self._words.brood}, and inbreeding from neutral markers."
            )
            if self._scenario.fish_per_agent > 1:
                captions.append(
                    "Both describe the simulated individuals, and not the larger number of fish that they represent."
                )
        if self._scenario.has_strays:
            columns += ["strays_in", "strays_out"]
            captions.append("Strays count in the escapement of the place that they came to.")
        if columns:
            heading = "Drift and straying" if self._scenario.has_strays else "Drift"
            self._add("drift", heading, " ".join(captions) + self._bands, self._trends(*columns))

    def _hatchery_genes(self) -> None:
        scenario = self._scenario
        years = self._tables["years"]
        if scenario.hatchery is None or "phos" not in years:
            return
        columns = []
        caption = ""
        if self._name == scenario.hatchery_population:
            columns += ["phos", "pnob", "pni"]
            caption = (
                "When the proportionate natural influence (PNI) is above 0.5, selection in the wild shapes the "
                "stock more than selection in the hatchery. "
            )
        elif years["phos"].any():
            columns.append("phos")
            caption = "Its hatchery fish are strays. "
        domestication = scenario.hatchery.domestication
        if columns and domestication is not None:
            columns += ["domestication_natural", "domestication_hatchery", "natural_fitness"]
            caption += (
                f"The optimum of the domestication trait is {domestication.river_optimum:g} in the wild and "
                f"{domestication.hatchery_optimum:g} in the hatchery."
            )
        draws = self._trends(*(column for column in columns if years[column].notna().any()))
        if draws:
            self._add("hatchery", "The hatchery's influence", caption.strip() + self._bands, draws, height=3)

    def _size_and_age(self) -> None:
        columns = ["mean_length_female_mm", "mean_length_male_mm", "mean_age_female", "mean_age_male"]
        if self._stock.n_smolt_ages > 1:
            columns.append("mean_smolt_age")
        caption = f"Of the {self._words.run}"
        if self._stock.spawns_again:
            caption += ", with the fish that have spawned before"
        if fleets := self._scenario.fleets_in("river"):
            caption += f", before the {nets.gear_word(fleets.values(), self._habitat)}"
            if self._scenario.fleets_in("ocean"):
                caption += f" {self._words.in_the_river}"
        caption += f". Length is {length_name(self._scenario.length_type)}.{self._bands}"
        self._add("size-and-age", "Size and age", caption, self._trends(*columns))

    def _maturity(self) -> None:
        if self._is_salmon:
            return
        columns = ["a50_years"]
        if self._stock.spawns_again:
            columns += ["repeat_share", "first_spawning_age_female", "first_spawning_age_male"]
        draws = self._trends(*columns)
        lengths = self._tables["lengths"]
        if len(lengths):
            spans = first_and_last_years(lengths)
            draws = [*(partial(norms.ogives, lengths, sex, spans) for sex in SEXES), *draws]
        caption = (
            "The maturity ogives are from the first replicate. They shift with growth and mortality as well as "
            f"with genetic change. A50, the age at 50% maturity, is for both sexes and in total age.{self._bands}"
        )
        self._add("maturity", "Maturity", caption, draws)

    def _causes(self) -> None:
        causes = self._tables["causes"]
        if causes.empty:
            return
        own_change = "growth."
        if not self._is_salmon or self._stock.n_smolt_ages > 1:
            causes = causes.replace({"cause": {"plastic_growth": "length_at_age"}})
            own_change = "the length at each age, which changes with growth and with selective mortality."
        self._add(
            "causes",
            "The causes of the change in length",
            f"The change in the mean length of the whole {self._words.run}. The genetic part is the difference "
            "from the control that cannot evolve, whether it acts through the ages or the lengths at age. The "
            f"control's own change is split into the mix of ages and sexes, and {own_change}",
            [partial(history.length_causes, causes)],
            height=2.2,
        )

    def _abundance(self) -> None:
        columns = ["run", "harvest", "egg_mass_kg", "female_share", "harvest_kg"]
        heading = "Numbers and eggs"
        if not self._is_salmon:
            columns = ["spawning_biomass_kg", "harvest_kg", "run", "harvest", "egg_mass_kg", "female_share"]
            heading = "Weights, numbers and eggs"
        caption = f"The fished stock and its controls share the same random environment.{self._bands}"
        self._add("abundance", heading, caption, self._trends(*columns))

    def _norms(self) -> None:
        stock = self._stock
        if not isinstance(stock.maturation, ReactionNorm):
            return
        caption = "Fish mature as their growth carries them through the reaction norm, and "
        caption += (
            "then stay mature." if stock.spawns_again else "all that are left mature at the oldest age."
        )
        caption += " Lengths are those of the first replicate's last ten years."
        if stock.n_smolt_ages > 1:
            caption += " They include all smolt ages, and the reaction norm is that of the youngest."
        plot = partial(
            norms.norms_over_growth, self._tables["years"], self._tables["lengths"], self._scenario
        )
        draws = [partial(plot, sex, population=self._name) for sex in SEXES]
        self._add("norms", "Reaction norms over growth", caption, draws, height=4)

    def _estimates(self, reconstruction: pd.DataFrame | None) -> None:
        words = self._words
        midpoints = self._tables.get("midpoints")
        if reconstruction is not None:
            reconstruction = reconstruction[reconstruction["population"] == self._name]
        if midpoints is not None:
            caption = (
                f"Logistic regression on the first replicate's {words.sea_survey}. It estimates the same curve "
                f"fitted to every fish {words.at_sea}. That differs from the mean breeding value, because fish "
                "differ in their midpoints and those with low ones have already matured."
            )
            if self._stock.spawns_again:
                caption = (
                    f"The first replicate's {words.sea_survey} cannot tell first-time spawners from earlier ones, "
                    "so past the entry age this is the demographic method. It estimates the curve of all fish "
                    f"{words.at_sea} that had yet to spawn. It assumes that mature and immature fish grow and "
                    "survive alike, and it is biased where they do not. The cohorts are pooled, so those with few "
                    "fish borrow information from the others."
                )
            draws = [self._draw(norms.estimated_midpoints, midpoints, sex) for sex in SEXES]
            self._add("estimates", "What a survey would find", caption, draws, height=3.8)
        if reconstruction is not None and len(reconstruction):
            self._add(
                "reconstruction",
                "What the spawners alone would show",
                "The reconstruction of `fishabm pmrn` on the first replicate's observed spawners, catch and "
                "counts. It is given the initial population's true mortality and growth shares, which a real "
                "management agency would have to estimate.",
                [self._draw(norms.estimated_midpoints, reconstruction, sex) for sex in SEXES],
                height=3.8,
            )

    def _cohorts(self) -> None:
        cohorts = self._tables["cohorts"]
        brood = self._words.brood
        caption = (
            f"The figure shows the first replicate. A {brood} moves one age up and one year to the right at each "
            "step."
        )
        if ages.has_many(cohorts):
            caption += " The oldest ages, which have hardly any fish, are left out."
        plots = (cohort_plots.lexis, cohort_plots.cohort_strength, cohort_plots.returns_by_brood)
        draws = [self._draw(plot, cohorts) for plot in plots]
        self._add(
            "cohorts", "Cohorts", caption, draws, columns=1, height=3.5 if ages.has_many(cohorts) else 2.9
        )

    def _one_brood(self) -> None:
        cohorts = self._tables["cohorts"]
        lengths = self._tables["lengths"]
        if lengths.empty:
            return
        first = one_replicate(cohorts, "main", 1)
        brood_year = lives.last_whole_brood(first)
        draws = [
            self._draw(cohort_plots.pyramid, cohorts),
            self._draw(lives.cohort_fates, cohorts, brood_year=brood_year),
        ]
        if (lengths["year"] - lengths["age"] == brood_year).any():
            draws += [self._draw(lives.cohort_lengths, lengths, sex, brood_year=brood_year) for sex in SEXES]
        brood = self._words.brood
        which = f"the last {brood} that lived out its life"
        if first["year"].nunique() < len(self._stock.ages):
            which = f"the {brood} that entered first, since none had time to live out its life"
        stock = "sea" if self._habitat == "anadromous" and self._stock.n_smolt_ages == 1 else "stock"
        caption = (
            f"The figure shows the last year's {stock}, and {which}. Each age's lengths are drawn to their "
            "own scale."
        )
        self._add("one-brood", f"One year, and one {brood}", caption, draws, height=4)

    def _tagged(self) -> None:
        tagged = self._tables["tagged"]
        if isinstance(self._stock.maturation, ReactionNorm) and len(tagged):
            self._add(
                "tagged",
                "Individual fish",
                "A fish that is longer than its own midpoint for that age is more likely than not to mature.",
                [self._draw(lives.growth_paths, tagged[tagged["sex"] == sex]) for sex in SEXES],
                height=4,
            )
