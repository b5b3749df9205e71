"""A course as pages: the lessons, an index, a worksheet, and its answers."""

import hashlib
import re
from pathlib import Path
from typing import Any

import numpy as np

from fishabm import files
from fishabm.errors import InputError, warn_of
from fishabm.lessons.experiment import Experiment, run_lessons
from fishabm.lessons.measures import heading, in_words
from fishabm.lessons.reading import Lesson, course, load_lesson
from fishabm.progress import progress_bar
from fishabm.version import VERSION
from fishabm.web.pages import render

KIND = "lessons"
SEEDS = 6
MINUTES_TO_START = 5
MINUTES_TO_POOL = 10
ANSWERS = "teacher/answers.html"
_OTHER_PAGES = ("index", "worksheet")


def export(
    sources: list[str], folder: Path, seeds: int = SEEDS, workers: int | None = None, progress: bool = False
) -> list[Lesson]:
    """The lessons that are named, or else the built-in course."""
    lessons = [load_lesson(source) for source in sources or course()]
    names = [*_OTHER_PAGES]
    for lesson in lessons:
        if lesson.name in names:
            raise InputError(
                f"Two pages would be named {lesson.name}.html. Rename {lesson.source}, or give it once."
            )
        names.append(lesson.name)
    files.check_output_folder(folder, KIND)  # now, rather than after the work
    with progress_bar("Runs", seeds * sum(len(lesson.cases) for lesson in lessons), progress) as advance:
        experiments = run_lessons(lessons, seeds, workers, advance)
    warn_of(caution for experiment in experiments for caution in experiment.cautions())
    pages = {f"{experiment.lesson.name}.html": lesson_page(experiment) for experiment in experiments}
    pages["index.html"] = index_page(lessons)
    pages["worksheet.html"] = worksheet_page(lessons)
    answers = [
        _results(experiment) | {"replies": [question.answer for question in experiment.lesson.keys.questions]}
        for experiment in experiments
    ]
    pages[ANSWERS] = worksheet_page(lessons, answers)
    with files.output_folder(folder, KIND, files.new_provenance(None) | {"seeds": seeds}) as draft:
        for name, page in pages.items():
            files.write_atomically(draft / name, page)
    return lessons


def index_page(lessons: list[Lesson], is_live: bool = False) -> bytes:
    return render(
        "course.html", title="Fishing and evolution: the lessons", lessons=_outlines(lessons), is_live=is_live
    )


def worksheet_page(lessons: list[Lesson], answers: list[dict[str, Any]] | None = None) -> bytes:
    return render(
        "worksheet.html",
        title="Fishing and evolution: " + ("the worksheet's answers" if answers else "a worksheet"),
        lessons=_outlines(lessons),
        answers=answers,
        minutes_to_start=MINUTES_TO_START,
        minutes_to_pool=MINUTES_TO_POOL,
    )


def lesson_page(experiment: Experiment) -> bytes:
    lesson = experiment.lesson
    keys = lesson.keys
    (outline,) = _outlines([lesson])
    results = _results(experiment)
    data = outline | results
    data |= {
        "control": outline["cases"].index(lesson.control),
        "needed": sorted({outline["cases"].index(choice.case) for choice in lesson.choices}),
        "trend": keys.trend,
        "figures": [[by_case[name].figures for name in outline["cases"]] for by_case in experiment.trials],
    }
    # A changed lesson must not take up the answers that a browser has kept of the old one.
    data["key"] = hashlib.sha256(repr((outline, results)).encode()).hexdigest()[:16]
    scenario = lesson.cases[0].scenario
    return render(
        "lesson.html",
        title=keys.title,
        lesson=data,
        reels=[[by_case[name].reel for name in outline["cases"]] for by_case in experiment.trials],
        first_seed=scenario.seed,
        version=VERSION,
    )


def _paragraphs(text: str) -> list[str]:
    return [" ".join(paragraph.split()) for paragraph in re.split(r"\n\s*\n", text.strip())]


def _outlines(lessons: list[Lesson]) -> list[dict[str, Any]]:
    """All that can be said of each lesson before it has run."""
    return [
        {
            "name": lesson.name,
            "title": lesson.keys.title,
            "minutes": lesson.keys.minutes,
            "setting": _paragraphs(lesson.keys.setting),
            "question": lesson.keys.prediction.question,
            "choices": [choice.text for choice in lesson.choices],
            "varyLabel": lesson.keys.vary_label,
            "cases": [case.name for case in lesson.cases],
            "headings": [
                heading(measure, lesson.cases[0].scenario) for measure in lesson.keys.measures.values()
            ],
            "explain": lesson.keys.explain,
            "explanation": _paragraphs(lesson.keys.explanation),
            "asks": [question.ask for question in lesson.keys.questions],
        }
        for lesson in lessons
    ]


def _results(experiment: Experiment) -> dict[str, Any]:
    """In words. `cells` are by seed, case and measure, and `pooled` by case and measure."""
    lesson = experiment.lesson
    names = [case.name for case in lesson.cases]
    values = np.array(
        [[experiment.values(name, measure) for measure in lesson.keys.measures] for name in names]
    ).transpose(2, 0, 1)
    largest = np.nan_to_num(np.abs(values)).max(axis=(0, 1))

    def row(of_measures: Any) -> list[str]:
        return [
            in_words(*each) for each in zip(lesson.keys.measures.values(), of_measures, largest, strict=True)
        ]

    pooled = []
    for of_case in values.transpose(1, 0, 2):
        summaries = zip(
            row(of_case.mean(axis=0)), row(of_case.min(axis=0)), row(of_case.max(axis=0)), strict=True
        )
        pooled.append(
            [[mean, f"{low.split()[0]} to {high}" if low != high else ""] for mean, low, high in summaries]
        )
    return {
        "cells": [[row(of_case) for of_case in of_seed] for of_seed in values],
        "pooled": pooled,
        "answers": [experiment.answer(seed) for seed in range(len(values))],
    }
