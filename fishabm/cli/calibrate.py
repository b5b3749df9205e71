"""fishabm calibrate"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fishabm.cli import options
from fishabm.errors import listing

if TYPE_CHECKING:
    import pandas as pd


@options.reads_files
def calibrate(
    out: Annotated[
        Path,
        typer.Option(
            metavar="FILE.toml", help="The scenario file to write. A figure of the fit is written next to it."
        ),
    ],
    file: Annotated[
        Path | None,
        typer.Argument(
            help="A file with one row per fish, a table of age-sex composition, a folder of stock "
            "assessment tables, or a folder that `assess` wrote. With --heritability it may be a "
            "preset or a scenario, and the default is chinook.",
            show_default=False,
        ),
    ] = None,
    mesh: Annotated[
        float | None,
        typer.Option(
            metavar="IN",
            help="The gillnet mesh size, in inches, of the fishery that the sampled spawners escaped.",
        ),
    ] = None,
    harvest_rate: Annotated[
        float | None,
        typer.Option(metavar="U", help="The share of the run that this fishery harvested, from 0 to 1."),
    ] = None,
    lengths: Annotated[
        Path | None,
        options.flag(
            "--lengths", "FILE", "A table of mean lengths, for a composition table that has only shares."
        ),
    ] = None,
    length_cv: Annotated[
        float | None,
        options.flag(
            "--length-cv",
            "SHARE",
            "The coefficient of variation (SD / mean) of length at age, for a table that has no SDs.",
        ),
    ] = None,
    to_mid_eye: options.ToMidEye = None,
    spawns: Annotated[
        str | None,
        options.flag(
            "--spawns",
            "HOW",
            "Whether the fish spawn `once` or `repeatedly`. By default, this is inferred from the sample.",
        ),
    ] = None,
    habitat: Annotated[
        str | None, options.flag("--habitat", "NAME", "Where the fish live: anadromous, marine or lake.")
    ] = None,
    length_type: Annotated[
        str | None,
        options.flag(
            "--length-type",
            "KIND",
            "How length was measured, such as total, fork or standard, if the file does not say.",
        ),
    ] = None,
    heritability: Annotated[
        Path | None,
        options.flag(
            "--heritability",
            "RESULTS",
            "Fit the additive genetic SDs to the estimates that `fishabm heritability --out` wrote.",
        ),
    ] = None,
    method: Annotated[
        str | None,
        options.flag(
            "--method", "NAME", "The method whose heritability estimates are used. By default, midparent."
        ),
    ] = None,
    **reading: Any,
) -> None:
    """Build a scenario of your own stock from its data.

    Which growth, maturation and mortality would produce the fish that you sampled? The command fits a scenario (a
    file of model parameters) to age-sex-length data from salmon, to a survey of immature and mature fish, to the
    tables of a stock assessment, or to heritability estimates. It shows how well the scenario fits, and marks each
    value as fitted, solved or assumed.
    """
    import fishabm
    from fishabm.calibration.finding import finding
    from fishabm.files import write_new_files
    from fishabm.plots.calibration import calibration_figure
    from fishabm.plots.genetic_fit import genetic_fit_figure
    from fishabm.plots.replays import replay_figure
    from fishabm.plots.style import image

    if out.is_dir():
        raise fishabm.InputError(f"{out} is a folder. Name a file, such as `--out {out / 'stock.toml'}`.")
    fitted = fishabm.calibrate(
        file,
        mesh_in=mesh,
        harvest_rate=harvest_rate,
        lengths=lengths,
        length_cv=length_cv,
        to_mid_eye=to_mid_eye,
        spawns=spawns,
        habitat=habitat,
        length_type=length_type,
        heritability=heritability,
        method=method,
        **reading,
    )
    files = {out: fitted.to_toml().encode()}
    lines = [finding(fitted), ""]
    if "fitted_weight_kg" in fitted.fit:
        files[out.with_name(f"{out.stem}-fit.png")] = image(replay_figure(fitted.fit))
        lines += [*_replay_lines(fitted.fit), ""]
    elif fitted.fit is not fitted.heritability:
        files[out.with_name(f"{out.stem}-fit.png")] = image(calibration_figure(fitted.fit))
        lines += _survey_lines(fitted.fit) if "share_mature" in fitted.fit else _fit_lines(fitted.fit)
        lines.append("")
    if fitted.heritability is not None and fitted.draws is not None:
        figure = genetic_fit_figure(fitted.heritability, fitted.draws)
        files[out.with_name(f"{out.stem}-heritability.png")] = image(figure)
        lines += _heritability_lines(fitted.heritability, fitted.draws)
    write_new_files(files)
    print(*lines, *fitted.notes, "", sep="\n")
    print(f"Wrote {listing(files)}. Simulate it with `fishabm run {out}`.")


def _heritability_lines(fit: "pd.DataFrame", draws: "pd.DataFrame") -> list[str]:
    def with_range(value: float, lower: float, upper: float, decimals: int = 2) -> str:
        text = f"{value:z.{decimals}f}".replace("nan", "-")
        return f"{text} ({lower:z.{decimals}f} to {upper:z.{decimals}f})" if lower < upper else text

    lines = []
    for name, of_population in fit.groupby("population", sort=False):
        if fit["population"].nunique() > 1:
            lines.append(str(name))
        lines.append(f"{'midparent slope':<17}{'estimate (95%)':<24}{'before':<8}fitted (95% of draws)")
        for row in of_population.itertuples():
            estimate = with_range(row.estimate, row.lower, row.upper)
            slope = with_range(row.fitted, row.fitted_lower, row.fitted_upper)
            lines.append(f"{row.trait:<17}{estimate:<24}{row.before:<z8.2f}{slope}")
        for key, decimals in (("midpoint_sd_mm", 1), ("size_sd", 4)):
            values = draws.loc[draws["population"] == name, key]
            lower, upper = values.quantile([0.025, 0.975])
            lines.append(f"inheritance.{key} = {with_range(values.iloc[0], lower, upper, decimals)}")
        lines.append("")
    return lines


def _in_columns(*lengths_mm: float) -> str:
    return "".join(f"{value:8.0f}" for value in lengths_mm).replace("nan", "  -")


def _replay_lines(fit: "pd.DataFrame") -> list[str]:
    """The means of the fitted years."""
    lines = [f"{'':3}{'share mature':>16}{'weight, kg':>16}", "age" + "   table  fitted" * 2]
    for age, row in fit.dropna(subset="share_mature").groupby("age").mean().iterrows():
        values = row[["share_mature", "fitted_share_mature", "weight_kg", "fitted_weight_kg"]]
        lines.append(f"{age:>3}" + "".join(f"{value:8.3f}" for value in values).replace("nan", "  -"))
    return lines


def _survey_lines(fit: "pd.DataFrame") -> list[str]:
    lines = [
        f"{'':19}{'share mature':>16}{'length, mm':>15}{'its SD':>14}",
        "sex     age    fish" + "  sample  fitted" * 3,
    ]
    for row in fit.itertuples():
        shares = f"{row.share_mature:8.3f}{row.fitted_share_mature:8.3f}"
        lengths = _in_columns(
            row.mean_length_mm, row.fitted_mean_length_mm, row.sd_length_mm, row.fitted_sd_length_mm
        )
        lines.append(f"{row.sex:<7}{row.age:>4}{row.n:>8,}{shares}{lengths}")
    return lines


def _fit_lines(fit: "pd.DataFrame") -> list[str]:
    from fishabm.calibration.salmon import mean_lengths

    def line(sex: str, age: object, fish: int, shares: tuple[float, float], *lengths_mm: float) -> str:
        lengths = _in_columns(*lengths_mm)
        return f"{sex:<7}{age:>4}{fish:>8,}{shares[0]:8.3f}{shares[1]:8.3f}{lengths}"

    lines = [
        f"{'':19}{'share':>13}{'length, mm':>18}{'its SD':>14}",
        "sex     age    fish" + "  sample  fitted" * 3,
    ]
    for sex, of_sex in fit.groupby("sex"):
        for row in of_sex.itertuples():
            means = row.mean_length_mm, row.fitted_mean_length_mm
            sds = row.sd_length_mm, row.fitted_sd_length_mm
            age = row.european_age if "european_age" in fit else row.age
            lines.append(line(sex, age, row.n, (row.share, row.fitted_share), *means, *sds))
        of_run = of_sex["n"].sum() / fit["n"].sum(), of_sex["fitted_sex_share"].iloc[0]
        lines.append(line(sex, "all", of_sex["n"].sum(), of_run, *mean_lengths(of_sex)))
    return lines
