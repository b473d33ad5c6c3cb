"""From a study file to a study that is known to be runnable."""

import functools
from collections.abc import Sequence
from pathlib import Path

from hcrpipe.analyses import ANALYSES
from hcrpipe.analyses.base import Analysis
from hcrpipe.core.errors import InputError, inside
from hcrpipe.core.schema import validate_one_of
from hcrpipe.pipeline.columns import Foresight
from hcrpipe.study.document import Document, read_document
from hcrpipe.study.rehearsal import rehearse_rule, rehearse_scenario
from hcrpipe.study.study import Study, read_study


def analyses_of(study: Study) -> list[Analysis]:
    """The study's analyses, validated."""
    found: list[Analysis] = []
    with study.document.locating():
        for index, entry in enumerate(study.outline.analyses):
            with inside("analyses", index):
                analysis = validate_one_of(ANALYSES, "type", entry)
                if any((a.type, a.name) == (analysis.type, analysis.name) for a in found):
                    raise InputError("two analyses look alike", "Give each a 'name' of its own.")
                found.append(analysis)
    return found


def checked(document: Document) -> Study:
    """Validate a study, and try each of its rules and analyses on its stocks."""
    study = read_study(document)
    for case in study.cases:
        references = rehearse_scenario(case, document)
        if any(pairing.case is case for pairing in study.pairings):
            with document.locating():
                study.goal.check(references)
        for pairing in study.pairings:
            if pairing.case is case:
                with document.locating():
                    place = ("rules", study.rules.index(pairing.rule))
                    rehearse_rule(pairing.rule, place, references)
    analyses = analyses_of(study)
    for index, analysis in enumerate(analyses):
        with document.locating(), inside("analyses", index):
            analysis.check(study)
    with document.locating():
        Foresight(study, analyses).check()
    return study


def failing_rules(study: Study) -> list[str]:
    """What went wrong when each rule was tried on made-up estimates. Not bad input, but a sign."""
    firsts = {pairing.rule: pairing.case for pairing in reversed(study.pairings)}
    tried = (rehearse_rule(r, (), rehearse_scenario(c, study.document)) for r, c in firsts.items())
    return [f"in a trial on made-up estimates, {trial.error}" for trial in tried if trial.error]


@functools.cache
def load_all(paths: Sequence[Path], check: bool, /) -> dict[str, Study]:
    """The studies of one run, by name. A process reads them once."""
    studies: dict[str, Study] = {}
    for path in paths:
        study = (checked if check else read_study)(read_document(path))
        for other in studies.values():
            if other.name.casefold() == study.name.casefold():
                with study.document.locating():
                    cause = f"{other.document.path} is named '{other.name}' too"
                    raise InputError(cause, "Give each study its own name.", place=("name",))
        studies[study.name] = study
    return studies
