"""fishabm pmrn"""

from pathlib import Path
from typing import Annotated, Any

import typer

from fishabm.cli import options
from fishabm.cli.findings import present
from fishabm.cli.options import flag


@options.reads_files
def pmrn(
    file: Annotated[Path, typer.Argument(help="The sampled fish, a row each.", show_default=False)],
    method: Annotated[str, flag("--method", "NAME", "direct, demographic, reconstruction or ogive.")],
    age: Annotated[int | None, flag("--age", "A", "The age at which to estimate the norm.")] = None,
    sea_age: Annotated[int | None, flag("--sea-age", "A", "The same, in winters at sea.")] = None,
    mortality: Annotated[
        float | None, flag("--mortality", "M", "Yearly rate of natural death at sea.")
    ] = None,
    last_year_growth: Annotated[
        list[float] | None,
        flag(
            "--last-year-growth",
            "SHARE",
            "The last year's part of all growth at sea. Repeat for each older age. By default it is estimated.",
        ),
    ] = None,
    smolt_length: Annotated[float | None, flag("--smolt-length", "MM", "Length on going to sea.")] = None,
    runs: Annotated[Path | None, flag("--runs", "FILE", "Each year's escapement and harvest.")] = None,
    exploitation: Annotated[
        Path | None, flag("--exploitation", "FILE", "The share caught at each length.")
    ] = None,
    catch: Annotated[
        Path | None, flag("--catch", "FILE", "A sample of the catch, to work that share out from.")
    ] = None,
    cohorts: Annotated[
        Path | None, flag("--cohorts", "FILE", "Mortality, growth share, smolt length or smolts by cohort.")
    ] = None,
    escapement_cv: Annotated[
        float | None, flag("--escapement-cv", "CV", "The error of the escapements.")
    ] = None,
    model: Annotated[
        str | None,
        flag(
            "--model",
            "NAME",
            "pooled, separate, best (the lowest AICc), or a formula such as 'length*sex + cohort'. "
            "By default pooled wherever separate fits fall short.",
        ),
    ] = None,
    covariate: Annotated[
        list[str] | None,
        flag(
            "--covariate",
            "HEADER",
            "See if a trend outlives this column of the sample, or `condition`. Repeatable.",
        ),
    ] = None,
    environment: Annotated[
        Path | None, flag("--environment", "FILE", "Covariates by year or cohort, such as temperature.")
    ] = None,
    generation_years: Annotated[
        float | None,
        flag("--generation-years", "YEARS", "For haldanes. By default the mature fish's mean age."),
    ] = None,
    bootstrap: Annotated[
        int, typer.Option(metavar="N", help="Resamples for separate fits. 0 for no intervals.")
    ] = 1000,
    seed: Annotated[int, typer.Option(metavar="N", help="Of the bootstrap.")] = 1,
    out: options.Out = None,
    quiet: options.Quiet = False,
    **reading: Any,
) -> None:
    """Estimate maturation reaction norms from a sample, and their trends over cohorts."""
    import fishabm

    options.check_out(out, "pmrn")
    found = fishabm.pmrn(
        file,
        method,
        age=age,
        sea_age=sea_age,
        mortality=mortality,
        last_year_growth=last_year_growth or None,
        smolt_length_mm=smolt_length,
        runs=runs,
        exploitation=exploitation,
        catch=catch,
        cohorts=cohorts,
        escapement_cv=escapement_cv,
        model=model,
        covariates=covariate or (),
        environment=environment,
        generation_years=generation_years,
        bootstrap=bootstrap,
        seed=seed,
        progress=not quiet,
        **reading,
    )
    present(found, out)
