import functools
import re
import runpy
import tomllib
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

import fishabm
from docs import run_commands
from docs.extensions.pages import expanded
from fishabm.lessons.reading import load_lesson
from fishabm.loading.cautions import cautions
from fishabm.studies.design import Design

ROOT = Path(__file__).parents[1]
PAGES = [*ROOT.glob("*.md"), *sorted((ROOT / "docs").glob("*.md"))]
TUTORIALS = [f"docs/{name}.md" for name in run_commands.FIGURES]
# The pages whose Python leaves `results`, and those that have something else to show.
WITH_RESULTS = [
    "README.md",
    "docs/python.md",
    "docs/studies.md",
    "docs/reaction-norms.md",
    "docs/goals.md",
    "docs/fitting.md",
]
SHOWN = {
    "docs/processes.md": "results.years['deaths_seals'].all()",
    "docs/architecture.md": "results.years['deaths_dam'].all()",
    "docs/checkpoints.md": "len(future.years) == 40",
}


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / name).read_text(encoding="utf-8"), re.DOTALL)


def pages_with(language, other_than):
    names = [page.relative_to(ROOT).as_posix() for page in PAGES]
    return [name for name in names if blocks(name, language) and name not in other_than]


def test_the_generated_pages_are_current():
    pages = runpy.run_path(str(ROOT / "docs" / "make_pages.py"))["pages"]()
    assert [path.name for path, text in pages.items() if path.read_text(encoding="utf-8") != text] == []
    assert ROOT / "docs" / "findings.md" in pages


def test_the_gallery_has_every_picture():
    pictures = [*ROOT.glob("figures/*.png"), *ROOT.glob("docs/*.png"), *ROOT.glob("docs/*.gif")]
    shown = re.findall(r"!\[.+?\]\((.+?)\)", (ROOT / "docs" / "gallery.md").read_text(encoding="utf-8"))
    assert sorted(Path(link).name for link in shown) == sorted(picture.name for picture in pictures)


def test_the_notebook_runs(tmp_path):
    notebook = nbformat.read(ROOT / "docs" / "tour.ipynb", 4)
    NotebookClient(notebook, timeout=300, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) >= 4


def test_links_lead_somewhere():
    links = [
        page.parent / link
        for page in PAGES
        for link in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert len(links) > len(PAGES)
    assert [link for link in links if not link.exists()] == []


def test_links_to_headings_find_them():
    @functools.cache
    def anchors(page):
        headings = re.findall(r"(?m)^#+ (.+)", expanded(page.read_text(encoding="utf-8")))
        return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}

    links = [
        (page.parent / name if name else page, anchor)
        for page in PAGES
        for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#([^)]+)\)", page.read_text(encoding="utf-8"))
    ]
    assert len(links) > 20
    assert [(page.name, anchor) for page, anchor in links if anchor not in anchors(page)] == []


@pytest.mark.parametrize("name", ["docs/ocean.md", "docs/goals.md", "docs/genetics.md"])
def test_the_other_scenario_examples_run(name, tmp_path):
    for text in blocks(name, "toml"):
        (tmp_path / "example.toml").write_text(text, encoding="utf-8")
        scenario = fishabm.load_scenario(
            tmp_path / "example.toml", {"years": 2, "replicates": 1, "controls": []}
        )
        assert fishabm.run(scenario).years["harvest"].all()


def test_the_scenario_examples_load(tmp_path):
    loaded = []
    for text in blocks("docs/scenarios.md", "toml"):
        (tmp_path / "example.toml").write_text(text, encoding="utf-8")
        loaded.append(fishabm.load_scenario(tmp_path / "example.toml"))
    assert [list(scenario.stocks) for scenario in loaded] == [["stock"], ["stock"], ["mainstem", "creek"]]


def test_the_study_examples_load(tmp_path):
    for text, cases in zip(blocks("docs/studies.md", "toml"), (6, 50), strict=True):
        (tmp_path / "example.toml").write_text(text, encoding="utf-8")
        design = Design.read(tmp_path / "example.toml", {})
        assert len(design.cases) == cases
        assert cautions(design.scenario(design.cases[-1])) == []


@pytest.mark.parametrize("name", WITH_RESULTS)
def test_the_python_examples_run(name, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    variables = {}
    exec("\n".join(blocks(name, "python")), variables)
    assert variables["results"].years["harvest"].any()


@pytest.mark.parametrize(("name", "shown"), SHOWN.items())
def test_the_examples_of_processes_and_checkpoints_run(name, shown, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    variables = {}
    exec("\n".join(blocks(name, "python")), variables)
    assert eval(shown, variables)


@pytest.mark.slow
@pytest.mark.parametrize("name", pages_with("python", [*WITH_RESULTS, *SHOWN, *TUTORIALS, "docs/recipes.md"]))
def test_the_python_of_every_other_page_runs(name, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    exec("\n".join(blocks(name, "python")), {})


@pytest.mark.slow
@pytest.mark.parametrize("name", pages_with("toml", TUTORIALS))
def test_every_scenario_study_and_lesson_loads(name, tmp_path):
    """A block that shows only a few keys of a file need only be valid TOML."""
    path = tmp_path / "example.toml"
    for text in blocks(name, "toml"):
        path.write_text(text, encoding="utf-8")
        keys = tomllib.loads(text).keys()
        if "prediction" in keys:
            load_lesson(str(path))
        elif "base" in keys and keys & {"vary", "cases", "latin_hypercube", "metrics"}:
            design = Design.read(path, {})
            design.scenario(design.cases[-1])
        elif "base" in keys or "entry_age" in text:
            fishabm.load_scenario(path)
