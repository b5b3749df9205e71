import re
import runpy
from pathlib import Path

import pytest

import fishabm

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(name, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / name).read_text(encoding="utf-8"), re.DOTALL)


def test_the_key_reference_is_current():
    maker = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))
    assert maker["PAGE"].read_text(encoding="utf-8") == maker["reference"]()


def test_links_lead_somewhere():
    links = [
        page.parent / link
        for page in PAGES
        for link in re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
    ]
    assert len(links) > len(PAGES)
    assert [link for link in links if not link.exists()] == []


def test_the_scenario_examples_load(tmp_path):
    loaded = []
    for text in blocks("docs/scenarios.md", "toml"):
        (tmp_path / "example.toml").write_text(text, encoding="utf-8")
        loaded.append(fishabm.load_scenario(tmp_path / "example.toml"))
    assert [list(scenario.stocks) for scenario in loaded] == [["stock"], ["mainstem", "creek"]]


@pytest.mark.parametrize("name", ["README.md", "docs/python.md"])
def test_the_python_examples_run(name, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    variables = {}
    exec("\n".join(blocks(name, "python")), variables)
    assert variables["results"].years["harvest"].any()
