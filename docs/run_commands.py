"""Follows the three tutorials and the README with the installed `fishabm`, each in an empty folder.

`--pictures` also replaces each tutorial's picture in docs/ with the figure that its steps have just made.
"""

import argparse
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from PIL import Image

DOCS = Path(__file__).resolve().parent
# The figure that each tutorial ends with. The page shows it under the page's own name.
FIGURES = {
    "tutorial": "meshes-results/figures/finding.png",
    "tutorial-cod": "evolution.png",
    "tutorial-process": "warm-river.png",
}
PICTURE_PIXELS = (900, 900)
# The README's user has these. They are made from the first tutorial's simulated weir.
USERS_FILES = {"weir.csv": "escapement_asl.csv", "broods.csv": "brood_table.csv"}
BLOCK = re.compile(r"(?ms)(.*?)^```(\w*)\n(.*?)^```$")
SAVED_AS = re.compile(r"Save\s+this\s+as\s+`(\S+?)`")


def run(command: str, folder: Path) -> None:
    print(f"$ {command}", flush=True)
    program, *arguments = shlex.split(command, comments=True)
    subprocess.run([sys.executable if program == "python" else program, *arguments], cwd=folder, check=True)


def steps(page: Path) -> list[tuple[str | None, str]]:
    """In the page's order, each file's name with its content, and None with each command."""
    found = []
    for prose, language, content in BLOCK.findall(page.read_text(encoding="utf-8")):
        if name := SAVED_AS.search(prose):
            found.append((name[1], content))
        elif language == "sh":
            # Whoever runs this has done the installing.
            if "pip install ." not in content:
                found += [(None, line) for line in content.replace("\\\n", " ").splitlines() if line.strip()]
        elif language != "text":
            raise SystemExit(f'{page.name} has a block with no "Save this as `NAME`" before it:\n{content}')
    return found


def follow_tutorial(name: str, folder: Path) -> Path:
    """Takes every step, and returns the figure that the tutorial ends with."""
    for file, content in steps(DOCS / f"{name}.md"):
        if file:
            (folder / file).write_text(content, encoding="utf-8")
        else:
            run(content, folder)
    figure = folder / FIGURES[name]
    if not figure.exists():
        raise SystemExit(f"{name}.md did not make {FIGURES[name]}.")
    return figure


def follow_readme(folder: Path) -> None:
    text = (DOCS.parent / "README.md").read_text(encoding="utf-8")
    lines = "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL))
    # The dashboard never returns. The tests open it in a browser.
    commands = re.findall(r"(?:^|&& )(fishabm (?!app)[^&\n]+)", lines, re.MULTILINE)
    if not commands:
        raise SystemExit("README.md has no commands to run.")
    for command in commands:
        run(command, folder)


def keep_picture(figure: Path, name: str) -> None:
    with Image.open(figure) as full:
        picture = full.convert("RGB")
    picture.thumbnail(PICTURE_PIXELS, Image.Resampling.LANCZOS)
    picture.quantize(256, dither=Image.Dither.NONE).save(DOCS / f"{name}.png", optimize=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pictures", action="store_true", help="replace the tutorials' pictures")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folders = {name: Path(scratch, name) for name in [*FIGURES, "readme"]}
        for folder in folders.values():
            folder.mkdir()
        for name in FIGURES:
            start = time.monotonic()
            figure = follow_tutorial(name, folders[name])
            print(f"{name}.md took {time.monotonic() - start:.0f} s.", flush=True)
            if options.pictures:
                keep_picture(figure, name)
        for name, source in USERS_FILES.items():
            shutil.copy(folders["tutorial"] / "weir" / "observed" / source, folders["readme"] / name)
        follow_readme(folders["readme"])


if __name__ == "__main__":
    main()
