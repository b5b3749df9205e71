"""Runs the README's and the tutorial's commands with the installed `fishabm`, in an empty folder."""

import re
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).parents[1]
# The README's user has these. They are made from the tutorial's simulated weir.
USERS_FILES = {"weir.csv": "escapement_asl.csv", "broods.csv": "brood_table.csv"}


def follow(page: Path, folder: Path) -> None:
    text = page.read_text(encoding="utf-8")
    for name, content in re.findall(r"Save this as `(\S+)`.*?```toml\n(.*?)```", text, re.DOTALL):
        (folder / name).write_text(content, encoding="utf-8")
    lines = "".join(re.findall(r"```sh\n(.*?)```", text, re.DOTALL))
    # The dashboard never returns. The tests open it in a browser.
    commands = re.findall(r"(?:^|&& )(fishabm (?!app)[^&\n]+)", lines, re.MULTILINE)
    if not commands:
        raise SystemExit(f"{page.name} has no commands to run.")
    for command in commands:
        print(f"$ {command}", flush=True)
        subprocess.run(shlex.split(command, comments=True), cwd=folder, check=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as tutorial, tempfile.TemporaryDirectory() as readme:
        follow(ROOT / "docs" / "tutorial.md", Path(tutorial))
        for name, source in USERS_FILES.items():
            shutil.copy(Path(tutorial, "weir", "observed", source), Path(readme, name))
        follow(ROOT / "README.md", Path(readme))
