"""The answer that a study words for itself, with its numbers from the tables."""

from hcrpipe.report.labels import number
from hcrpipe.report.look import Look
from hcrpipe.results.reading import columns_of
from hcrpipe.results.tables.reproduction import select
from hcrpipe.study.fleet_metrics import spelled_view
from hcrpipe.study.lead import PLACEHOLDER, Lead


def lead_of(look: Look) -> Lead:
    """An empty one where the study has none."""
    return Lead.model_validate(look.study.get("lead") or {})


def own_answer(look: Look) -> str:
    """Where a value no longer picks one row, as after an edit to the rules, it says so instead."""
    lead, texts = lead_of(look), {}
    for name in PLACEHOLDER.findall(lead.answer):
        cell = lead.values[name]
        cell = spelled_view(cell, (), columns_of(look.results.folder / "tables", cell.table))
        found = select(look.results[cell.table], cell.where)[cell.column].dropna()
        if len(found) != 1:
            return (
                f"The study's own answer is left out: lead.values.{name} picks "
                f"{len(found):,} values of the table {cell.table}, and must pick one."
            )
        value = found.iloc[0]
        texts[name] = value if isinstance(value, str) else number(cell.times * float(value))
    return PLACEHOLDER.sub(lambda found: texts[found[1]], " ".join(lead.answer.split()))
