"""Turns the pages of docs/, which are plain Markdown for a git host, into the site's.

A comment such as `<!-- site: scenario keys -->`, which a git host hides, is replaced by what it names. The lists of
index.md become the navigation, and links to files outside docs/ lead to the site's pages for them.
"""

import json
import re
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from docs.extensions import interface, keys

ROOT = Path(__file__).parents[2]
LINKS_IN_THE_SITE = {
    "](../CONTRIBUTING.md": "](contributing.md",
    "](../README.md": "](index.md",
    "](../figures)": "](gallery.md#the-tables-behind-the-figures)",
    "](../figures/)": "](gallery.md#the-tables-behind-the-figures)",
}


def _front_page(name: str) -> str:
    """A page at the top of the repository, without its title, and with its links as seen from docs/."""
    _, _, text = (ROOT / name).read_text(encoding="utf-8").partition("\n")
    return re.sub(r"\]\((?!#|https?:)", "](../", text).replace("](../docs/", "](")


def _tables() -> str:
    names = sorted(path.name for path in (ROOT / "figures").glob("*.csv"))
    return ", ".join(f"[{name}](../figures/{name})" for name in names) + "."


INSERTS = {
    "api": interface.api,
    "commands": interface.commands,
    "contributing": lambda: _front_page("CONTRIBUTING.md"),
    "lesson keys": keys.lesson_keys,
    "scenario keys": keys.scenario_keys,
    "tables": _tables,
}


def expanded(text: str) -> str:
    """A page with its inserts, and without what it says to readers on a git host alone."""
    text = re.sub(r"(?ms)^<!-- git host only -->$.*?^<!-- end -->$", "", text)
    return re.sub(r"(?m)^<!-- site: (.+) -->$", lambda found: INSERTS[found[1]](), text)


def _navigation(index: str) -> str:
    """A table of contents for each section, of the pages with which its list items begin."""
    trees = []
    for section in index.split("\n## ")[1:]:
        caption, _, text = section.partition("\n")
        pages = re.findall(r"(?m)^- \[(.+?)\]\(([\w-]+)\.(?:md|ipynb)\)", text)
        entries = "".join(f"{title} <{name}>\n" for title, name in pages)
        if entries:
            trees.append(f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{entries}```\n")
    return "".join(trees)


def _with_download(notebook: str, file: str) -> str:
    content = json.loads(notebook)
    offer = f"\n\nTo run this page in Jupyter, {{download}}`download the notebook <{file}>`."
    first = content["cells"][0]
    title, _, rest = "".join(first["source"]).partition("\n")
    first["source"] = f"{title}{offer}\n{rest}"
    return json.dumps(content)


def _read(app: Sphinx, name: str, source: list[str]) -> None:
    path = Path(app.env.doc2path(name))
    if path.suffix == ".ipynb":
        source[0] = _with_download(source[0], path.name)
        return
    text = expanded(source[0])
    for on_git_host, in_site in LINKS_IN_THE_SITE.items():
        text = text.replace(on_git_host, in_site)
    if name == app.config.root_doc:
        text += _navigation(text)
    source[0] = text


def _always_read(app: Sphinx, environment: Any, *changes: set[str]) -> list[str]:
    """Sphinx cannot see that the code behind an insert has changed."""
    pages = Path(app.srcdir).glob("*.md")
    return [page.stem for page in pages if "<!-- site: " in page.read_text(encoding="utf-8")]


def _link_pages(app: Sphinx, what: str, name: str, value: Any, options: Any, lines: list[str]) -> None:
    """Where a docstring names a page, such as docs/results.md, the site links to it."""
    lines[:] = [re.sub(r"`?docs/([\w-]+)\.md`?", r":doc:`\1`", line) for line in lines]


def _link_pictures(app: Sphinx, page: nodes.document) -> None:
    """Sphinx links a picture to its full size only if the picture has a width."""
    for picture in page.findall(nodes.image):
        if isinstance(picture.parent, nodes.paragraph):
            picture["width"] = "100%"


def setup(app: Sphinx) -> dict[str, bool]:
    app.setup_extension("sphinx.ext.autodoc")
    app.connect("source-read", _read)
    app.connect("env-get-outdated", _always_read)
    app.connect("autodoc-process-docstring", _link_pages)
    app.connect("doctree-read", _link_pictures)
    return {"parallel_read_safe": True}
