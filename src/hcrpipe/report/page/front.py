"""The front of the report: the answer, its picture and the decision table."""

from typing import Any

from hcrpipe.report.look import Look
from hcrpipe.report.page import answer, sets, tables
from hcrpipe.report.page.views import View


def front_of(
    look: Look, views: list[View], figures: dict[str, list[dict[str, Any]]]
) -> dict[str, Any]:
    """What the templates of the answer and of the decision table need."""
    names = [column["name"] for column in tables.columns(look)] if views else []
    return {
        "general": [*sets.about_weighted(look), *answer.about_analyses(look)],
        "views": [
            {
                "name": view.name,
                "is_worst": view.is_worst,
                "sentences": answer.about_view(view),
                "rows": tables.decision_rows(view, names),
                "total": len(view.rows),
            }
            for view in views
        ],
    }
