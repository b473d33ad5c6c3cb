"""From a study file to a study that is known to be runnable."""

import functools
from collections.abc import Sequence
from pathlib import Path

from hcrpipe.analyses import analyses_of
from hcrpipe.analyses.ices_chain.naming import read_with_points
from hcrpipe.analyses.projection.agepro import agepro_document
from hcrpipe.analyses.settling.checks import check_settling
from hcrpipe.core.errors import InputError, inside
from hcrpipe.results.tables.columns import ExpectedTables
from hcrpipe.study.document import Document, read_document
from hcrpipe.study.dry_run import dry_run_rule, dry_run_scenario
from hcrpipe.study.study import Study

CHECKED: dict[Path, Study] = {}
"""The studies of this process's run, by file. A forked worker need not read them again."""


def checked(document: Document) -> Study:
    """Validate a study, and try each of its rules and analyses on its stocks."""
    study = read_with_points(document)
    for case in study.cases:
        references = dry_run_scenario(case, document)
        if any(pairing.case is case for pairing in study.pairings):
            with document.locating(case.override), inside("stock"):
                references.model.validate()  # rules need the equilibria that projections do not
            with document.locating():
                study.goal.check(references)
        for pairing in study.pairings:
            if pairing.case is case:
                with document.locating():
                    place = ("rules", study.rules.index(pairing.rule))
                    dry_run_rule(pairing.rule, place, references)
    analyses = analyses_of(study)
    for index, analysis in enumerate(analyses):
        with document.locating(), inside("analyses", index):
            analysis.check(study)
            analysis.check_size(study)
    with document.locating():
        check_settling(study, analyses)
        ExpectedTables(study, analyses).check()
    return study


def agepro_study(path: Path) -> Study:
    """The study that does what an AGEPRO input file asks for."""
    document = agepro_document(path)
    try:
        return checked(document)
    except InputError as error:
        raise InputError(error.cause, error.hint, file=path) from None


def failing_rules(study: Study) -> list[str]:
    """What went wrong when each rule was tried on made-up estimates. Not bad input, but a sign."""
    firsts = {pairing.rule: pairing.case for pairing in reversed(study.pairings)}
    tried = (dry_run_rule(r, (), dry_run_scenario(c, study.document)) for r, c in firsts.items())
    return [f"in a trial on made-up estimates, {trial.error}" for trial in tried if trial.error]


@functools.cache
def load_all(paths: Sequence[Path], check: bool, /) -> dict[str, Study]:
    """The studies of one run, by name. A process reads them once."""
    studies: dict[str, Study] = {}
    for path in paths:
        study = (checked if check else read_with_points)(read_document(path))
        for other in studies.values():
            if other.name.casefold() == study.name.casefold():
                with study.document.locating():
                    cause = f"{other.document.path} is named '{other.name}' too"
                    raise InputError(cause, "Give each study its own name.", place=("name",))
        studies[study.name] = study
        if check and not study.document.sources.code:  # a user's module may hold open files
            CHECKED[path] = study
    return studies
