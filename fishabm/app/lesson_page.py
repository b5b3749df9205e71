"""A lesson: predict, run, explain."""

from functools import partial

import solara

from fishabm.app import views
from fishabm.app.lessons import LESSONS
from fishabm.app.lessons.lesson import Lesson
from fishabm.app.widgets import Option, Picture, Slider


@solara.component
def LessonPage() -> None:
    number = solara.use_reactive(0)
    with solara.Row(gap="16px"):
        with solara.Column(gap="4px", style="flex: 0 0 264px"):
            for i, lesson in enumerate(LESSONS):
                Option(f"{i + 1}. {lesson.title}", i == number.value, partial(number.set, i))
        with solara.Column(gap="8px", style="flex: 1; min-width: 0"):
            OneLesson(LESSONS[number.value]).key(f"lesson {number.value}")


@solara.component
def OneLesson(lesson: Lesson) -> None:
    guess = solara.use_reactive(-1)
    seed = solara.use_reactive(0)  # 0: not yet run
    decided = solara.use_reactive(tuple[float, ...]())
    level = solara.use_reactive(lesson.decision.usual if lesson.decision else 0)
    outcome = solara.use_memo(
        lambda: lesson.run(seed.value, decided.value) if seed.value else None, [seed.value, decided.value]
    )
    png = solara.use_memo(lambda: views.png(outcome.figure) if outcome else b"", [seed.value, decided.value])

    def again() -> None:
        decided.set(())
        seed.set(seed.value + 1)

    solara.HTML("h2", lesson.title, style="font-size: 1.25rem")
    if outcome is None:
        with solara.Column(gap="10px", style="max-width: 680px"):
            solara.Text(lesson.setting)
            solara.Text(lesson.question, style="font-weight: 600")
            for i, choice in enumerate(lesson.choices):
                Option(choice, i == guess.value, partial(guess.set, i))
            solara.Button(
                "Run the experiment",
                on_click=again,
                disabled=guess.value < 0,
                classes=["chosen"],
                style="max-width: 220px; margin-top: 12px",
            )
        return
    if lesson.decision and len(decided.value) < lesson.decision.rounds:
        solara.Text(outcome.found)
        Picture(png, lesson.title, spare_px=260)
        with solara.Column(style="max-width: 420px"):
            Slider(lesson.decision.label, level.value, lesson.decision.limits, "{:,.0f}", level.set)
            solara.Button(
                lesson.decision.action,
                on_click=lambda: decided.set((*decided.value, level.value)),
                classes=["chosen"],
            )
        return
    verdict = (
        "That is what happened."
        if outcome.answer == guess.value
        else f"The run says: “{lesson.choices[outcome.answer]}”."
    )
    solara.Text(f"You predicted: “{lesson.choices[guess.value]}”. {verdict}", style="font-weight: 600")
    Picture(png, lesson.title, spare_px=370)
    solara.Text(outcome.found)
    solara.Text(lesson.explanation)
    solara.Button("Run again with other luck", on_click=again, style="max-width: 260px")
