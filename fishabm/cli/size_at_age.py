"""fishabm size-at-age"""

from pathlib import Path
from typing import Annotated, Any

import typer

from fishabm.cli import options
from fishabm.cli.findings import present
from fishabm.cli.options import flag
from fishabm.errors import InputError


@options.reads_files
def size_at_age(
    file: Annotated[
        Path,
        typer.Argument(
            help="The catch sample, with one row per fish, or coded-wire tag recoveries from RMIS (the Regional "
            "Mark Information System).",
            show_default=False,
        ),
    ],
    method: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="basic (each year alone), hierarchical (years share information) or environmental "
            "(hierarchical, with a climate index).",
        ),
    ] = "basic",
    limits: Annotated[
        Path | None, flag("--limits", "FILE", "A table of size limits by year, month, fishery and area.")
    ] = None,
    sites: Annotated[
        Path | None, flag("--sites", "FILE", "A table that gives the area of each sampling site.")
    ] = None,
    releases: Annotated[
        Path | None,
        flag("--releases", "FILE", "A table of RMIS releases, for recoveries that have no brood year."),
    ] = None,
    to_total_length: Annotated[
        tuple[float, float] | None,
        flag(
            "--to-total-length",
            "SLOPE INTERCEPT_MM",
            "Convert lengths to total length. By default, RMIS fork lengths are converted as for Chinook.",
        ),
    ] = None,
    limit: Annotated[
        str | None,
        flag("--limit", "LENGTH", "One minimum size limit for all fish, such as 610 (mm) or 24in."),
    ] = None,
    upper_limit: Annotated[
        str | None,
        flag(
            "--upper-limit",
            "LENGTH",
            "One maximum legal length for all fish, such as the upper end of a slot limit.",
        ),
    ] = None,
    fishery: Annotated[
        str | None,
        flag(
            "--fishery", "NAME", "The fishery to keep: troll, RMIS codes such as 40,41 or, by default, sport."
        ),
    ] = None,
    birth_month: Annotated[
        int | None, flag("--birth-month", "N", "From this month on, a fish counts as a year older.")
    ] = None,
    month: Annotated[
        list[int] | None, flag("--month", "N", "Keep only the fish caught in this month. Repeatable.")
    ] = None,
    ages: options.Ages = None,
    pool_years: Annotated[bool, typer.Option("--pool-years", help="Pool all years into one sample.")] = False,
    min_fish: Annotated[
        int, typer.Option(metavar="N", help="The smallest sample for which an estimate is made.")
    ] = 20,
    index: Annotated[
        list[Path] | None,
        flag(
            "--index",
            "FILE",
            "A table of a climate index. Repeatable: all indices are screened, and the first is fitted.",
        ),
    ] = None,
    index_month: Annotated[
        int | None, flag("--index-month", "N", "The month whose value of the index is used. By default, 11.")
    ] = None,
    index_lag: Annotated[
        int | None,
        flag(
            "--index-lag",
            "N",
            "The lag in years from the index to the catch. By default 1, or 0 for a yearly index.",
        ),
    ] = None,
    flip_index: Annotated[
        bool,
        typer.Option(
            "--flip-index", help="Reverse the sign of the index, if a high value means poor growth."
        ),
    ] = False,
    predict: Annotated[
        list[int] | None,
        flag("--predict", "YEAR", "Predict the lengths in a year that has no sample. Repeatable."),
    ] = None,
    legal_at: Annotated[
        list[str] | None,
        flag(
            "--legal-at",
            "LENGTH",
            "Report the share of fish that would be legal under this size limit, or under a slot limit such as "
            "20in..28in. Repeatable.",
        ),
    ] = None,
    hold_out_after: Annotated[
        int | None,
        flag(
            "--hold-out-after",
            "YEAR",
            "Fit the years up to this one, and test the predictions on the later years.",
        ),
    ] = None,
    base: Annotated[
        str | None,
        flag(
            "--base",
            "SCENARIO",
            "Write a copy of this scenario, with the fitted lengths, to the --out folder.",
        ),
    ] = None,
    to_mid_eye: options.ToMidEye = None,
    chains: options.Chains = 4,
    warmup: options.Warmup = 400,
    draws: options.Draws = 1000,
    seed: Annotated[int, typer.Option(metavar="N", help="The random seed of the MCMC sampler.")] = 1,
    out: options.Out = None,
    quiet: options.Quiet = False,
    **reading: Any,
) -> None:
    """Estimate length at age from a size-limited catch.

    How long are the fish at sea, when only those of legal size are landed and measured? A size limit truncates the
    length distribution, so the mean of the catch is biased. The command fits truncated normal distributions to
    recover the mean and SD of all fish. The hierarchical and environmental methods need the `bayes` extra.
    """
    import fishabm
    from fishabm.analyses.size_at_age import with_scenario

    if (base is not None and out is None) or (to_mid_eye is not None and base is None):
        raise InputError(
            "Writing a scenario needs both `--base` and `--out`, and `--to-mid-eye` is used only for that. Give "
            "both, or leave these flags out."
        )
    options.check_out(out, "size-at-age")
    if base is not None:
        fishabm.load_scenario(base)  # now, rather than after the sampling
    found = fishabm.size_at_age(
        file, method, limits=limits, sites=sites, limit=limit, fishery=fishery, birth_month=birth_month,
        months=month or (), ages=options.age_range(ages), pool_years=pool_years, min_fish=min_fish, index=index or (),
        index_month=index_month, index_lag=index_lag, flip_index=flip_index, predict=predict or (),
        legal_at=legal_at or (), hold_out_after=hold_out_after, chains=chains, warmup=warmup, draws=draws,
        seed=seed, progress=not quiet, releases=releases, to_total_length=to_total_length,
        upper_limit=upper_limit, **reading,
    )  # fmt: skip
    try:
        if base is not None:
            found = with_scenario(found, base, to_mid_eye)
    finally:  # a scenario that cannot be made must not cost the fit
        present(found, out)
    if out is not None and base is not None:
        print(f"Simulate it with `fishabm run {out / 'scenario.toml'}`.")
