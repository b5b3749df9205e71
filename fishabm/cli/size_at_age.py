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
        Path, typer.Argument(help="The caught fish, a row each, or RMIS recoveries.", show_default=False)
    ],
    method: Annotated[
        str, typer.Option(metavar="NAME", help="basic, hierarchical or environmental.")
    ] = "basic",
    limits: Annotated[
        Path | None, flag("--limits", "FILE", "Size limits by year, month, fishery and area.")
    ] = None,
    sites: Annotated[Path | None, flag("--sites", "FILE", "Each sampling site's area.")] = None,
    releases: Annotated[
        Path | None, flag("--releases", "FILE", "RMIS releases, for recoveries that have no brood year.")
    ] = None,
    to_total_length: Annotated[
        tuple[float, float] | None,
        flag(
            "--to-total-length", "SLOPE INTERCEPT_MM", "Convert lengths; by default as for Chinook in RMIS."
        ),
    ] = None,
    limit: Annotated[
        str | None, flag("--limit", "LENGTH", "One size limit for all fish, such as 610 or 24in.")
    ] = None,
    upper_limit: Annotated[
        str | None,
        flag("--upper-limit", "LENGTH", "One largest legal length for all fish: a maximum, or a slot's top."),
    ] = None,
    fishery: Annotated[
        str | None, flag("--fishery", "NAME", "troll, RMIS codes such as 40,41 or, by default, sport.")
    ] = None,
    birth_month: Annotated[
        int | None, flag("--birth-month", "N", "From this month on, a fish counts as a year older.")
    ] = None,
    month: Annotated[list[int] | None, flag("--month", "N", "Keep this month. Repeatable.")] = None,
    ages: options.Ages = None,
    pool_years: Annotated[
        bool, typer.Option("--pool-years", help="Make one sample of all the years.")
    ] = False,
    min_fish: Annotated[int, typer.Option(metavar="N", help="The fewest fish that get an estimate.")] = 20,
    index: Annotated[
        list[Path] | None,
        flag("--index", "FILE", "A climate index. Repeatable: all are screened, and the first fitted."),
    ] = None,
    index_month: Annotated[
        int | None, flag("--index-month", "N", "The index's month; by default 11.")
    ] = None,
    index_lag: Annotated[
        int | None,
        flag("--index-lag", "N", "Years from the index to the catch; by default 1, or 0 if it is yearly."),
    ] = None,
    flip_index: Annotated[
        bool, typer.Option("--flip-index", help="Change its sign, where a high value is bad for growth.")
    ] = False,
    predict: Annotated[
        list[int] | None, flag("--predict", "YEAR", "Predict a year with no fish. Repeatable.")
    ] = None,
    legal_at: Annotated[
        list[str] | None,
        flag(
            "--legal-at",
            "LENGTH",
            "Give the share that is legal under this limit, or a slot such as 20in..28in. Repeatable.",
        ),
    ] = None,
    hold_out_after: Annotated[
        int | None, flag("--hold-out-after", "YEAR", "Check predictions of the later years.")
    ] = None,
    base: Annotated[
        str | None, flag("--base", "SCENARIO", "Write this scenario with the fitted lengths to --out.")
    ] = None,
    to_mid_eye: options.ToMidEye = None,
    chains: options.Chains = 4,
    warmup: options.Warmup = 400,
    draws: options.Draws = 1000,
    seed: Annotated[int, typer.Option(metavar="N", help="Of the sampler.")] = 1,
    out: options.Out = None,
    quiet: options.Quiet = False,
    **reading: Any,
) -> None:
    """Estimate length at age at sea from a catch that a size limit or a slot cuts off."""
    import fishabm
    from fishabm.analyses.size_at_age import with_scenario

    if (base is not None and out is None) or (to_mid_eye is not None and base is None):
        raise InputError(
            "A scenario is written with `--base` and `--out`, and `--to-mid-eye` is for that alone."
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
