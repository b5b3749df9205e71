"""The controls, the stock beside its twins, and one fish."""

import time
from collections.abc import Callable
from functools import partial
from threading import Event
from typing import Any

import solara

from fishabm import plots
from fishabm.app import stories, views
from fishabm.app.classroom import Classroom
from fishabm.app.lessons.lesson import Limits
from fishabm.app.sliders import RuleSlider, gear_sliders, rule_sliders
from fishabm.app.widgets import Choice, Download, Option, Picture, Slider
from fishabm.plots import style

YEARS_A_SECOND = 6


@solara.component
def Controls(classroom: Classroom, version: solara.Reactive[int]) -> None:
    playing = solara.use_reactive(False)
    gears = solara.use_memo(lambda: gear_sliders(classroom), [])
    rules = solara.use_memo(lambda: rule_sliders(classroom), [])
    _ = version.value  # so that the controls follow the classroom

    def do(action: Callable[..., None], *arguments: Any) -> None:
        action(*arguments)
        version.set(version.peek() + 1)

    def play(cancelled: Event) -> None:
        """Drawing takes longer than a year does, so each frame takes as many years as the clock has moved."""
        started = time.monotonic()
        done = 0
        while playing.peek() and not cancelled.is_set():
            due = min(1 + int((time.monotonic() - started) * YEARS_A_SECOND) - done, 2 * YEARS_A_SECOND)
            if due > 0:
                do(classroom.step, due)
                done += due
                if not classroom.main.is_running or classroom.is_extinct:
                    playing.set(False)
            time.sleep(0.03)  # and the other controls get their turn

    def reset() -> None:
        playing.set(False)
        do(classroom.reset)

    solara.use_thread(play, [playing.value], intrusive_cancel=False)
    with solara.Row(gap="6px", style="margin: 6px 0"):
        solara.Button(
            "Pause" if playing.value else "Play",
            on_click=lambda: playing.set(not playing.value),
            classes=["chosen"],
            style="width: 90px",
        )
        solara.Button("Step", on_click=partial(do, classroom.step))
        solara.Button("Reset", on_click=reset)
    for control, gear in gears.items():
        value = classroom.mesh_in if control == "mesh" else classroom.length_mm(control)
        Slider(gear.label, value or 0.0, gear.limits, gear.form, partial(do, classroom.change, control))
    Rule(classroom.rule, rules, partial(do, classroom.change, "rule"))
    Slider(
        "Growth at sea" if classroom.scenario.habitat == "anadromous" else "Growth",
        classroom.growth,
        Limits(0.7, 1.2, 0.01),
        "{:.0%}",
        partial(do, classroom.change, "growth"),
    )
    if classroom.heritability is not None:
        Slider(
            "Heritability beside major genes" if classroom.has_major_genes else "Heritability of maturing",
            round(classroom.heritability, 2),
            Limits(0, 0.9, 0.01),
            "{:.2f}",
            partial(do, classroom.change, "heritability"),
        )
    solara.Text(
        "A change holds from next year on. A new heritability replays the past.",
        style="font-size: .8rem; color: #555",
    )
    Download("Download the scenario", "scenario.toml", classroom.scenario_toml)
    Download("Download the tables", "tables.zip", classroom.tables_zip)


@solara.component
def Rule(
    standing: tuple[str, float], sliders: dict[str, RuleSlider], on_rule: Callable[[tuple[str, float]], None]
) -> None:
    rule, level = standing
    offered = {slider.name: name for name, slider in sliders.items() if slider.is_offered}
    chosen = sliders[rule].name if rule in sliders else "The scenario's own"

    def choose(label: str) -> None:
        on_rule((offered[label], sliders[offered[label]].usual))

    Choice("Harvest rule", list(dict.fromkeys([*offered, chosen])), chosen, choose)
    if rule in sliders:
        slider = sliders[rule]
        Slider(slider.label, level, slider.limits, slider.form, lambda value: on_rule((rule, value))).key(
            rule
        )


@solara.component
def StockView(classroom: Classroom, version: int) -> None:
    view = solara.use_reactive("Length")
    population = solara.use_reactive(next(iter(classroom.scenario.stocks)))
    News(views.news(classroom))
    shown = "The run, the nets" if classroom.scenario.habitat == "anadromous" else "The catch, the gear"
    Picture(
        views.png(partial(views.dashboard, classroom, view.value, population.value)),
        f"{shown}, and the fished stock beside its twins",
    )
    with solara.Row(gap="8px", style="align-items: center"):
        solara.Text("The lower panels show:")
        for name in views.offered(classroom):
            Option(name, name == view.value, partial(view.set, name))
        if classroom.scenario.populations:
            Choice("Population", list(classroom.scenario.stocks), population.value, population.set)


@solara.component
def News(text: str) -> None:
    solara.Text(text, classes=["news"], style="font-weight: 600")


@solara.component
def FishView(classroom: Classroom, version: int) -> None:
    picked: solara.Reactive[Any] = solara.use_reactive(None)
    News(views.news(classroom))
    habitat = classroom.scenario.habitat
    with classroom.lock:
        by_name = {
            stories.fish_name(fish, classroom.scenario): fish
            for fish in sorted(classroom.tagged, key=lambda fish: (fish.alive, -fish.brood_year))
        }
        spawners = [fish for fish in by_name.values() if fish.spawnings]
        chosen = [fish for fish in classroom.tagged if fish.identity == picked.value]
        candidates = chosen or spawners or list(by_name.values())
        if not candidates:
            solara.Text("A few young fish are tagged each year. Press Play or Step, then pick one here.")
            return
        fish = candidates[0]
        lines = stories.story(fish, classroom.scenario)
        life = fish.life_history.assign(sex=fish.sex)
    Choice(
        "A tagged fish",
        list(by_name),
        stories.fish_name(fish, classroom.scenario),
        lambda name: picked.set(by_name[name].identity),
    )
    Picture(
        views.png(
            lambda: style.panels([partial(plots.growth_paths, life, habitat=habitat)], height=3.3, fixed=True)
        ),
        "The fish's length and its midpoint at each age",
        spare_px=140 + 26 * len(lines),
    )
    with solara.Column(gap="2px"):
        for line in lines:
            solara.Text(line)
