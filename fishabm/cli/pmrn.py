"""fishabm pmrn"""

from pathlib import Path
from typing import Annotated, Any

import typer

from fishabm.cli import options
from fishabm.cli.findings import present
from fishabm.cli.options import flag


@options.reads_files
def pmrn(
    file: Annotated[Path, typer.Argument(help="The sample, with one row per fish.", show_default=False)],
    method: Annotated[
        str,
        flag(
            "--method",
            "NAME",
            "direct (immature and first-time maturing fish), demographic (maturity ogives of repeat spawners), "
            "reconstruction (spawners only) or ogive (the share mature at length, which is not a PMRN).",
        ),
    ],
    age: Annotated[int | None, flag("--age", "A", "The total age at which to estimate the PMRN.")] = None,
    sea_age: Annotated[
        int | None, flag("--sea-age", "A", "The sea age (winters at sea) at which to estimate the PMRN.")
    ] = None,
    mortality: Annotated[
        float | None,
        flag(
            "--mortality", "M", "For a reconstruction, the instantaneous natural mortality at sea, per year."
        ),
    ] = None,
    last_year_growth: Annotated[
        list[float] | None,
        flag(
            "--last-year-growth",
            "SHARE",
            "For a reconstruction, the share of all growth at sea that occurs in the last year. Repeat it for each "
            "older age. By default, it is estimated.",
        ),
    ] = None,
    smolt_length: Annotated[
        float | None,
        flag("--smolt-length", "MM", "For a reconstruction, the length of smolts when they enter the sea."),
    ] = None,
    runs: Annotated[
        Path | None, flag("--runs", "FILE", "A table of each year's escapement and harvest.")
    ] = None,
    exploitation: Annotated[
        Path | None,
        flag("--exploitation", "FILE", "A table of the exploitation rate (the share caught) at each length."),
    ] = None,
    catch: Annotated[
        Path | None,
        flag(
            "--catch",
            "FILE",
            "A sample of the catch, from which the exploitation rate at length is estimated.",
        ),
    ] = None,
    cohorts: Annotated[
        Path | None,
        flag(
            "--cohorts",
            "FILE",
            "A table of mortality, last year's growth share, smolt length or smolt numbers by cohort.",
        ),
    ] = None,
    escapement_cv: Annotated[
        float | None,
        flag("--escapement-cv", "CV", "The coefficient of variation of the escapement estimates."),
    ] = None,
    model: Annotated[
        str | None,
        flag(
            "--model",
            "NAME",
            "pooled (cohorts share information), separate (one fit per group), best (the lowest AICc), or a "
            "formula such as 'length*sex + cohort'. By default, pooled wherever separate fits are inadequate.",
        ),
    ] = None,
    covariate: Annotated[
        list[str] | None,
        flag(
            "--covariate",
            "HEADER",
            "Test whether a trend remains after adjusting for this column of the sample, or for body `condition`. "
            "Repeatable.",
        ),
    ] = None,
    environment: Annotated[
        Path | None,
        flag("--environment", "FILE", "A table of covariates by year or cohort, such as temperature."),
    ] = None,
    generation_years: Annotated[
        float | None,
        flag(
            "--generation-years",
            "YEARS",
            "The generation time, used for rates in haldanes (SDs per generation). By default, the mean "
            "age of the mature fish.",
        ),
    ] = None,
    bootstrap: Annotated[
        int,
        typer.Option(
            metavar="N", help="The number of bootstrap resamples for separate fits. 0 gives no intervals."
        ),
    ] = 1000,
    seed: Annotated[int, typer.Option(metavar="N", help="The random seed of the bootstrap.")] = 1,
    out: options.Out = None,
    quiet: options.Quiet = False,
    **reading: Any,
) -> None:
    """Estimate maturation reaction norms and their trends.

    Has the stock's maturation schedule changed, apart from changes in growth and survival? A probabilistic
    maturation reaction norm (PMRN) is the probability that an immature fish matures, given its age and length. Its
    midpoint, Lp50, is the length at which that probability is 50%. A trend in Lp50 across cohorts is evidence of
    evolution, though not proof.
    """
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
