"""fishabm goal"""

from pathlib import Path
from typing import Annotated, Any

import typer

from fishabm.cli import options
from fishabm.cli.findings import present
from fishabm.cli.options import flag


@options.reads_files
def goal(
    brood_table: Annotated[
        Path,
        typer.Argument(
            help="A brood table (spawners and their recruits by brood year), or a table of runs by year and age.",
            show_default=False,
        ),
    ],
    method: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help="ricker (one Ricker curve), dynamic (a Ricker curve that changes over time) or per_recruit (which "
            "allows for the spawners' sex and size and the gear's selectivity).",
        ),
    ] = "ricker",
    drift: Annotated[
        str | None,
        flag(
            "--drift",
            "NAME",
            "For the dynamic method, what changes over time: alpha (productivity), beta (density "
            "dependence) or, by default, both.",
        ),
    ] = None,
    reference_years: Annotated[
        int | None,
        flag(
            "--reference-years",
            "N",
            "The number of recent years on which dynamic and per_recruit base the goal. By default, 5.",
        ),
    ] = None,
    sample: Annotated[
        Path | None, flag("--sample", "FILE", "For per_recruit, the age-sex-length data of the spawners.")
    ] = None,
    catch: Annotated[
        Path | None, flag("--catch", "FILE", "For per_recruit, the age-sex-length data of the catch.")
    ] = None,
    runs: Annotated[
        Path | None, flag("--runs", "FILE", "A table of each year's escapement and harvest.")
    ] = None,
    mesh: Annotated[
        float | None,
        flag("--mesh", "IN", "The gillnet mesh size in inches. Without it, the gear is unselective."),
    ] = None,
    unit: Annotated[
        str | None,
        flag(
            "--unit",
            "NAME",
            "For per_recruit, the unit of spawning output: fish, eggs or, by default, egg_mass.",
        ),
    ] = None,
    exponent: Annotated[
        float | None, flag("--exponent", "B", "The exponent of length in a female's egg number or egg mass.")
    ] = None,
    to_mid_eye: options.ToMidEye = None,
    scale_beta: Annotated[
        bool,
        typer.Option(
            "--scale-beta",
            help="Apply the lognormal bias correction to β as well as α, as Ohlberger et al. 2025 do.",
        ),
    ] = False,
    seed: Annotated[
        int,
        typer.Option(metavar="N", help="The random seed of the draws from which the intervals are computed."),
    ] = 1,
    out: options.Out = None,
    **reading: Any,
) -> None:
    """Estimate an escapement goal from a brood table.

    How many spawners give the maximum sustainable yield (MSY)? The command fits a stock-recruitment relationship
    and reports that escapement, S_MSY. It also gives yield profiles: the probability that each escapement achieves
    a given share of MSY.
    """
    import fishabm

    options.check_out(out, "goal")
    found = fishabm.goal(
        brood_table, method, drift=drift, reference_years=reference_years, sample=sample, catch=catch, runs=runs,
        mesh_in=mesh, unit=unit, exponent=exponent, to_mid_eye=to_mid_eye, scale_beta=scale_beta, seed=seed,
        **reading,
    )  # fmt: skip
    present(found, out)
