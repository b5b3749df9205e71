"""fishabm assess"""

from pathlib import Path
from typing import Annotated, Any

import typer

from fishabm.cli import options
from fishabm.cli.findings import present
from fishabm.cli.options import flag


@options.reads_files
def assess(
    folder: Annotated[
        Path, typer.Argument(help="The stock's tables, or a run's observed/.", show_default=False)
    ],
    model: Annotated[
        list[str] | None, flag("--model", "NAME", "Such as N-0 or, by default, E-ASL; or all. Repeatable.")
    ] = None,
    ages: options.Ages = None,
    mesh: Annotated[
        list[float] | None, flag("--mesh", "IN", "Another mesh for the reference points. Repeatable.")
    ] = None,
    chains: options.Chains = 4,
    warmup: options.Warmup = 400,
    draws: options.Draws = 1000,
    seed: Annotated[int, typer.Option(metavar="N", help="Of the sampler.")] = 1,
    out: options.Out = None,
    quiet: options.Quiet = False,
    **reading: Any,
) -> None:
    """Fit the age- and sex-structured state-space model, and write a scenario of the stock's future."""
    import fishabm

    options.check_out(out, "assess")
    found = fishabm.assess(
        folder, model or "E-ASL", ages=options.age_range(ages), meshes_in=mesh or (), chains=chains, warmup=warmup,
        draws=draws, seed=seed, progress=not quiet, **reading,
    )  # fmt: skip
    present(found, out)
    if out is not None:
        print(f"Simulate the years ahead with `fishabm run {out / 'scenario.toml'}`.")
