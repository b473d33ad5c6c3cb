"""The front of the report: the answer, its picture and the decision table."""

from typing import Any

from hcrpipe.report.look import Look
from hcrpipe.report.page import breakdowns, decision, findings, tables
from hcrpipe.report.page.analyses import about_analyses
from hcrpipe.report.page.answer import Answer, superlative
from hcrpipe.report.page.own_answer import lead_of, own_answer
from hcrpipe.report.page.ranges import Ranges
from hcrpipe.report.page.terms import Terms, limits_in_words
from hcrpipe.report.page.trade_off import picture
from hcrpipe.report.page.uncertainties import sources_in_words
from hcrpipe.report.page.views import View

_DOTS = 4000  # in all views together
_FIRST_LINES = 4
_SECTIONS = ("Futures", "Study", "Stock", "Trade-offs", "Rules")
_FIRST_KINDS = (
    "catch_options",
    "rebuilding",
    "north_pacific",
    "ices_reference_points",
    "yield_and_risk",
)


def front_of(
    look: Look, views: list[View], figures: dict[str, list[dict[str, Any]]]
) -> dict[str, Any]:
    """What the templates of the answer and of the decision table need."""
    lines = [*breakdowns.about_weighted(look), *about_analyses(look)]
    first = 0 if views else _FIRST_LINES
    own = [x for x in figures.get("Study", ()) if x["name"] == lead_of(look).figure]
    front: dict[str, Any] = {
        "own_answer": own_answer(look),
        "first_lines": lines[:first],
        "more_lines": lines[first:],
        "question": "",
        "uncertainty": "" if views else sources_in_words(look),
        "views": [],
    }
    if views:
        front |= _of_rules(look, [Answer(view) for view in views], is_drawn=not own)
    needs_one = not views or not all(view["picture"] for view in front["views"])
    return front | {"figure": next(iter(own or _telling(figures) * needs_one), None)}


def _of_rules(look: Look, answers: list[Answer], is_drawn: bool) -> dict[str, Any]:
    names = [column["name"] for column in tables.columns(look)]
    ranges = Ranges(look, [(x.view, decision.shown_rows(x)) for x in answers])
    terms = Terms(look, list(dict.fromkeys(look.best["scenario"])))
    wanted = superlative(answers[0].view, terms) + " within the limits" * bool(look.goal.limits)
    meanings = {name: terms.meaning(name) for name in names}
    views = []
    for answer in answers:
        own = {name: answer.terms.meaning(name) for name in names}
        views.append(
            {
                "name": answer.view.name,
                "is_worst": answer.view.is_worst,
                "answer": answer,
                "uncertainty": sources_in_words(
                    look, answer.view.scenarios, answer.view.is_weighted
                ),
                "picture": picture(answer, min(_DOTS // len(answers), 800)) if is_drawn else None,
                "findings": findings.about_view(answer.view),
                "rows": decision.decision_rows(answer, names, ranges),
                "total": len(answer.view.rows),
                "meanings": own,
                "own_meanings": [name for name in names if own[name] != meanings[name]],
            }
        )
    question = f"Which rule gives {wanted}?"
    if all(len(x.view.rows) == 1 for x in answers):
        question = "What does the rule give?"
    return {
        "question": question,
        "limits": limits_in_words(look),
        "meanings": meanings,
        "views": views,
    }


def _telling(figures: dict[str, list[dict[str, Any]]]) -> list[dict[str, Any]]:
    """Figures that can stand for a study with no trade-off, the fittest first."""
    found = [figure for section in _SECTIONS for figure in figures.get(section, ())]
    places = {kind: place for place, kind in enumerate(_FIRST_KINDS)}
    return sorted(found, key=lambda figure: places.get(figure["kind"], len(places)))
