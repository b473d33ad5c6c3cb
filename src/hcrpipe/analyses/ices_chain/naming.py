"""Giving a study's scenarios the chain's results, so that its rules can name them."""

import math
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import TypeAlias

from hcrpipe.analyses import analyses_of
from hcrpipe.analyses.catch_options.analysis import CatchOptions
from hcrpipe.analyses.ices_chain.analysis import TYPE, IcesReferencePoints
from hcrpipe.core.errors import InputError, inside
from hcrpipe.core.schema import keyword
from hcrpipe.engine.progress import reporting
from hcrpipe.study.document import Document
from hcrpipe.study.reading import read_study
from hcrpipe.study.scenarios import Case, read_scenario
from hcrpipe.study.study import Study

_Points: TypeAlias = dict[str, float]
_SIMULATED = re.compile(r"\bices_(?:f_\w+|btrigger|ssb_msy_p05)\b")


def read_with_points(document: Document) -> Study:
    """`read_study`, with the results of its `ices_reference_points` among the reference points.

    The chain is run here if the study names a simulated result that this process does not know.
    """
    entries = document.data.get("analyses") if isinstance(document.data, dict) else None
    entries = entries if isinstance(entries, list) else []
    if not any(isinstance(x, dict) and keyword(x.get("type")) == TYPE for x in entries):
        return read_study(document)
    document.awaited = ("blim", "ices_blim", "ices_bpa")
    try:
        study = read_study(document)
    finally:
        document.awaited = ()
    naming = _Naming(study)
    # Blim comes first, as a curve may be held at it.
    study = _with(study, naming.biomass_points)
    return _with(study, naming.simulated_points)


def _with(study: Study, points_of: Callable[[Study, Case], _Points]) -> Study:
    new = {}
    for case in study.cases:
        own, points = case.settings.get("reference_points") or {}, points_of(study, case)
        settings = case.settings | {"reference_points": own | points}
        with study.document.locating(case.override):
            for name in (name for name in points if name in own):
                cause, place = f"'{TYPE}' gives this point", ("reference_points", name)
                raise InputError(cause, "Remove or rename it.", place=place)
            scenario = read_scenario(settings, study.document)
        new[case] = replace(case, scenario=scenario, settings=settings)
    pairings = tuple(replace(pairing, case=new[pairing.case]) for pairing in study.pairings)
    return replace(study, cases=tuple(new.values()), pairings=pairings)


class _Naming:
    def __init__(self, study: Study) -> None:
        self._document, self._analyses = study.document, analyses_of(study)
        self._chains = {
            index: x for index, x in enumerate(self._analyses) if isinstance(x, IcesReferencePoints)
        }
        self._blim: dict[tuple[int, str], float] = {}

    def biomass_points(self, study: Study, case: Case) -> _Points:
        serving = self._serving(study, case)
        if len(serving) != 1:
            lacks = "blim" not in case.scenario.reference_points and study.rules
            if serving and (lacks or re.search(r"\bices_b(lim|pa)\b", self._text(study, case))):
                self._refuse_two(serving, case)
            return {}
        [(index, home)] = serving
        with self._at(index, home):
            found = self._chains[index].biomass(home.scenario)
        self._blim[index, home.name] = blim = found["blim"].value
        points = {"ices_blim": blim, "ices_bpa": found["bpa"].value}
        return points if "blim" in case.scenario.reference_points else points | {"blim": blim}

    def simulated_points(self, study: Study, case: Case) -> _Points:
        serving = self._serving(study, case)
        named = set(_SIMULATED.findall(self._text(study, case)))
        # The usual catch options take whichever points have a value.
        tables = (x for x in self._analyses if isinstance(x, CatchOptions) and x.is_usual)
        is_needed = named or any(case in x.cases(study) for x in tables)
        if len(serving) != 1:
            if serving and is_needed:
                self._refuse_two(serving, case)
            return {}
        [(index, home)] = serving
        chain = self._chains[index]
        with self._at(index, home):
            if chain.biomass(home.scenario)["blim"].value != self._blim[index, home.name]:
                cause = "this follows from the stock's curve, which is held at Blim"
                raise InputError(cause, "Give a number or a method.", place=("blim",))
            if not is_needed:
                return {}
            chain.model_copy(update={"only_in": home.group}).check(replace(study, cases=(home,)))
            seconds = chain.seconds(study) / len(chain.cases(study))
            with reporting(f"{study.name}, {home.name}, {TYPE}", seconds):
                steps = [x for x in chain.run_in(home, study)[TYPE] if x["step"] > 2]
            for row in (x for x in steps if x["name"] in named and math.isnan(x["value"])):
                cause = f"the study uses {row['name']}, which has no value. {row['basis']}"
                raise InputError(cause, "Run the analysis with no use of it, to see each step.")
        return {x["name"]: x["value"] for x in steps if not math.isnan(x["value"])}

    def _serving(self, study: Study, case: Case) -> list[tuple[int, Case]]:
        """The entries whose results a scenario gets, each with the scenario that it runs in."""
        found = []
        for index, chain in self._chains.items():
            with self._document.locating(), inside("analyses", index):
                cases = chain.cases(study)
            if case in cases or chain.apply_to_all:
                found.append((index, case if case in cases else cases[0]))
        return found

    def _text(self, study: Study, case: Case) -> str:
        """All that may name a reference point in a scenario."""
        rules = zip(study.rules, study.outline.rules, strict=True)
        entries = [entry for rule, entry in rules if study.runs(rule, case)]
        for index, analysis in enumerate(self._analyses):
            with self._document.locating(), inside("analyses", index):
                if index not in self._chains and case in analysis.cases(study):
                    entries.append(study.outline.analyses[index])
        own = [str(value) for value in case.scenario.reference_points.values()]
        limits = self._document.data.get("limits")
        return repr((entries, own, case.settings.get("management"), limits)).lower()

    def _refuse_two(self, serving: Sequence[tuple[int, Case]], case: Case) -> None:
        with self._at(serving[1][0], case):
            cause = "two entries give this scenario its ICES points, so their names are in doubt"
            raise InputError(cause, "Keep them to different scenarios, by 'only_in'.")

    @contextmanager
    def _at(self, index: int, case: Case) -> Iterator[None]:
        with self._document.locating(), inside("analyses", index):
            try:
                yield
            except InputError as error:
                error.hint += f" This is in scenario '{case.name}'." * (case.name != "base")
                raise
