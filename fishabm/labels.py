"""The columns of `years` in words, for the titles and axes of figures."""

from fishabm.habitats import words_for


def column_label(column: str, habitat: str) -> tuple[str, str]:
    """Its title, and the label of its axis."""
    if column.startswith("frequency_"):
        return (
            f"The {column.removeprefix('frequency_')} allele",
            f"Frequency in the {words_for(habitat).brood}",
        )
    return _labels(habitat).get(column, (column, column))


def _labels(habitat: str) -> dict[str, tuple[str, str]]:
    words = words_for(habitat)
    genetic = f"Genetic mean of the {words.brood}"
    mean = f"Mean in the {words.run}"
    spawners = "the river's spawners" if habitat == "anadromous" else "the wild spawners"
    return {
        "midpoint_female_mm": ("Female midpoint", f"{genetic} (mm)"),
        "midpoint_male_mm": ("Male midpoint", f"{genetic} (mm)"),
        "mean_length_female_mm": ("Female length", f"{mean} (mm)"),
        "mean_length_male_mm": ("Male length", f"{mean} (mm)"),
        "mean_age_female": ("Female age", f"{mean} (years)"),
        "mean_age_male": ("Male age", f"{mean} (years)"),
        "egg_mass_kg": ("Egg mass", "Laid by all spawners (kg)"),
        "female_share": ("Females", f"Share of the {words.run}"),
        "run": (words.run.capitalize(), "Fish"),
        "harvest": ("Harvest", "Fish"),
        "escapement": (words.escapement.capitalize(), "Fish"),
        "hatchery_share": ("Hatchery fish", f"Share of {spawners}"),
        "size_factor": ("Size factor", genetic),
        "slope_change_mm_per_year": ("Slope of the reaction norm", "Genetic change (mm per year of age)"),
        "harvest_kg": ("Harvest in weight", "Landed (kg)"),
        "spawning_biomass_kg": ("Spawning biomass", "Both sexes (kg)"),
        "a50_years": ("A50", "Half are mature at (years)"),
        "first_spawning_age_female": ("Female age at first spawning", "Mean (years)"),
        "first_spawning_age_male": ("Male age at first spawning", "Mean (years)"),
        "repeat_share": ("Fish that had spawned before", f"Share of the {words.run}"),
        "investment_factor": ("Investment factor", genetic),
        "midpoint_sd_female_mm": (
            "Variation in the female midpoint",
            f"Genetic SD of the {words.brood} (mm)",
        ),
        "effective_breeders": ("Effective breeders, Nb", "Individuals"),
        "inbreeding": ("Inbreeding, F", "Share of heterozygosity lost"),
        "fst": ("Difference among populations", "F_ST of the neutral markers"),
        "strays_in": ("Strays that came", "Fish"),
        "strays_out": ("Strays that left", "Fish"),
        "phos": ("pHOS", "Hatchery share of wild spawners"),
        "pnob": ("pNOB", "Natural share of the broodstock"),
        "pni": ("PNI", "pNOB / (pNOB + pHOS)"),
        "domestication_natural": ("Domestication of wild offspring", genetic),
        "domestication_hatchery": ("Domestication of hatchery offspring", genetic),
        "natural_fitness": ("Fitness of wild offspring", "Survival relative to the start"),
        "mean_smolt_age": ("Total age at smolting", f"{mean} (years)"),
    }
