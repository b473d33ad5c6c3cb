"""The report: one HTML file that needs no server and no network."""

import base64
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

from hcrpipe.core.files import write_text
from hcrpipe.report.captions import read_captions
from hcrpipe.report.look import Look
from hcrpipe.report.page import breakdowns, front, methods, tables
from hcrpipe.report.page.assessment_errors import assessment_errors
from hcrpipe.report.page.described import described
from hcrpipe.report.page.explorer import script_data
from hcrpipe.report.page.terms import limits_in_words
from hcrpipe.report.page.views import movable, views_of
from hcrpipe.report.warnings import grouped_table
from hcrpipe.results.layout import FOLLOWED_RULES
from hcrpipe.results.opening import Results

_FIGURE_BYTES = 4_500_000  # before base64 adds a third
_PAGE_BYTES = 9_800_000
_ROWS, _MANY_ROWS = 40, 600
_ANSWERS = {
    "ices_reference_points": "ICES reference points, step by step",
    "tuning": "Tuning",
    "tuning_robustness": "The tuned rule in each scenario, on fresh seeds",
    "tuning_finalists": "Tuning's finalists, in the full loop and by the shortcut",
    "assessment_errors": "The assessment's errors",
    "calibrated_shortcut": "The shortcut with those errors",
    "advice": "Advice",
    "catch_options_basis": "The basis of the catch options",
    "catch_options": "Catch options",
    "catch_options_by_fleet": "Catch options by fleet",
    "rebuilding": "Times to rebuild, and Frebuild",
    "rebuilding_chances": "The chance of rebuilding in time",
    "north_pacific_status": "Status determination",
    "north_pacific_points": "Tier 3 reference points",
    "north_pacific_means": "Means under the seven scenarios",
    "pstar": "Catch by the chance of overfishing",
    "rebuild": "Rebuilding",
}


def write_report(results_folder: Path, output: Path) -> None:
    """Write the page, from a study's tables and figures."""
    look = Look(Results(results_folder))
    page = _page(look, _FIGURE_BYTES)
    if (excess := len(page.encode()) - _PAGE_BYTES) > 0:
        # Figures give way, as each has a file of its own.
        drawn = sum(map(len, re.findall(r'src="data:image[^"]*', page)))
        page = _page(look, (drawn - excess) * 3 // 4)
    write_text(output, page)


def _page(look: Look, figure_bytes: int) -> str:
    from hcrpipe.report.templating import render  # a summary, which is made here too, needs none

    results, views = look.results, views_of(look)
    left_out: list[str] = []
    columns = tables.columns(look) if views else []
    data = script_data(look, views, columns)
    figures = _figures(results.folder / "figures", figure_bytes, left_out)
    first = look.study["scenarios"][0]["name"]

    def table(name: str, most: int = _ROWS, **where: str) -> tables.Plain | None:
        if name not in results or results[name].empty:
            return None
        found = results[name]
        for column, value in where.items():
            found = found[found[column] == value].drop(columns=column)
        return tables.plain(name, found, most)

    warned = grouped_table(results["warnings"])
    audited = [name for name, _ in look.by_scenario("audit")][:1] or [first]
    return render(
        "report.html",
        study=look.study,
        record=results.provenance,
        goal={"objective": look.goal.objective, "limits": limits_in_words(look)},
        front=front.front_of(look, views, figures),
        weighted=breakdowns.weighted(look),
        weights=table("weights"),
        by_scenario=breakdowns.by_scenario(look) if views else None,
        views=[
            {
                "name": view.name,
                "by_fleet": tables.by_fleet(view),
                "by_period": breakdowns.by_period(look, view.name),
                "errors": assessment_errors(look, view.name),
                "described": described(look, view),
                "is_scenario": view.is_scenario,
            }
            for view in views
        ],
        columns=columns,
        movable=movable(look) if views else [],
        figures=figures,
        followed_rules=FOLLOWED_RULES,
        answers={title: found for name, title in _ANSWERS.items() if (found := table(name))},
        audit={x: table(x, scenario=audited[0]) for x in ("audit", "audit_jumps", "audit_caution")},
        warnings=tables.plain("warnings", warned, _MANY_ROWS) if len(warned) else None,
        reproduction=table("reproduction", _MANY_ROWS),
        notes=table("stock_notes"),
        fits=table("stock_recruit_fits"),
        first=first,
        source_points=table("source_reference_points"),
        points=table("reference_points", scenario=first),
        moving_points=table("reference_points_by_year", _MANY_ROWS, scenario=first),
        settings=methods.settings(look),
        rules=methods.rule_parameters(look),
        left_out=[*methods.omissions(look, views, data["views"]), *left_out],
        data=data,
    )


def _figures(folder: Path, room: int, left_out: list[str]) -> dict[str, list[dict[str, Any]]]:
    """By section. An image runs no script, whatever its text. The first of each kind goes first."""
    captions = read_captions(folder)
    for about in sorted(captions, key=lambda about: about["name"] != about["kind"]):
        svg, png = (folder / f"{about['name']}.{kind}" for kind in ("svg", "png"))
        path = svg if svg.stat().st_size < 1.5 * png.stat().st_size else png
        if (size := path.stat().st_size) > room:
            left_out.append(f"The figure {about['name']} does not fit here. It is in figures/.")
            continue
        room, kind = room - size, "svg+xml" if path is svg else "png"
        about["source"] = f"data:image/{kind};base64,{base64.b64encode(path.read_bytes()).decode()}"
    sections = defaultdict(list)
    for about in captions:
        if "source" in about:
            sections[about["section"]].append(about)
    return sections
