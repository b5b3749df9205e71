"""fishabm calibrate"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from fishabm.cli import options

if TYPE_CHECKING:
    import pandas as pd


@options.reads_files
def calibrate(
    file: Annotated[
        Path,
        typer.Argument(help="Single fish, a composition table, or the folder of a fit.", show_default=False),
    ],
    out: Annotated[
        Path, typer.Option(metavar="FILE.toml", help="The scenario to write. A figure goes beside it.")
    ],
    mesh: Annotated[
        float | None, typer.Option(metavar="IN", help="The mesh of the nets that the sampled fish passed.")
    ] = None,
    harvest_rate: Annotated[
        float | None, typer.Option(metavar="U", help="The share of the run that those nets took.")
    ] = None,
    lengths: Annotated[
        Path | None, options.flag("--lengths", "FILE", "Mean lengths, for a table of shares.")
    ] = None,
    length_cv: Annotated[
        float | None,
        options.flag(
            "--length-cv", "SHARE", "The SD of length at an age over its mean, where a table has none."
        ),
    ] = None,
    to_mid_eye: options.ToMidEye = None,
    **reading: Any,
) -> None:
    """Turn ages, sexes and lengths into a scenario at rest, and show the fit beside the data."""
    import fishabm
    from fishabm.files import write_new_files
    from fishabm.plots.calibration import calibration_figure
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
        **reading,
    )
    figure = out.with_name(f"{out.stem}-fit.png")
    write_new_files({out: fitted.to_toml().encode(), figure: image(calibration_figure(fitted.fit))})
    print(*fitted.notes, "", *_fit_lines(fitted.fit), "", sep="\n")
    print(f"Wrote {out} and {figure}. Simulate it with `fishabm run {out}`.")


def _fit_lines(fit: "pd.DataFrame") -> list[str]:
    from fishabm.calibration.calibrate import mean_lengths

    def line(sex: str, age: object, fish: int, shares: tuple[float, float], *lengths_mm: float) -> str:
        lengths = "".join(f"{value:8.0f}" for value in lengths_mm).replace("nan", "  -")
        return f"{sex:<7}{age:>4}{fish:>8,}{shares[0]:8.3f}{shares[1]:8.3f}{lengths}"

    lines = [
        f"{'':19}{'share':>13}{'length, mm':>18}{'its SD':>14}",
        "sex     age    fish" + "  sample  fitted" * 3,
    ]
    for sex, of_sex in fit.groupby("sex"):
        for row in of_sex.itertuples():
            means = row.mean_length_mm, row.fitted_mean_length_mm
            sds = row.sd_length_mm, row.fitted_sd_length_mm
            lines.append(line(sex, row.age, row.n, (row.share, row.fitted_share), *means, *sds))
        of_run = of_sex["n"].sum() / fit["n"].sum(), of_sex["fitted_sex_share"].iloc[0]
        lines.append(line(sex, "all", of_sex["n"].sum(), of_run, *mean_lengths(of_sex)))
    return lines
