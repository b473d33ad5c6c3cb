"""The jobs that a study needs, and the files that they make."""

import copy
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Self

from hcrpipe.analyses import analyses_of
from hcrpipe.analyses.base import Analysis
from hcrpipe.core.files import file_hash, shown
from hcrpipe.engine.metrics import kept_for
from hcrpipe.engine.tally import Kept
from hcrpipe.pipeline.cutting import (
    CHUNK_SECONDS,
    Cutting,
    chunk_variants,
    cover,
    to_aggregate,
    to_settle,
)
from hcrpipe.pipeline.keeping import Keeping
from hcrpipe.pipeline.keys import key, version
from hcrpipe.results.layout import Chunk
from hcrpipe.results.work import Slice
from hcrpipe.rules.variants import Variants
from hcrpipe.study.scenarios import Case
from hcrpipe.study.study import Pairing, Study


class Plan:
    """A study's work, in `folder`. Every working file is named by a key of its content."""

    def __init__(
        self,
        study: Study,
        folder: Path,
        chunk_size: int | None = None,
        chunk_seconds: float = CHUNK_SECONDS,
    ) -> None:
        self.study, self.folder = study, folder
        self._cutting = Cutting(study, chunk_size, chunk_seconds)
        self.work = folder / "work"
        self.outdated = self.work / "outdated"
        """Dated when the tables were last found to be damaged, or another plan's."""
        self.metrics = study.aggregated
        self._kept = {case: kept_for(self.metrics, case.scenario) for case in study.cases}
        self.keeping = Keeping(study, self._kept)
        self._keys: dict[Pairing, str] = {}
        self._fingerprints: dict[Case | Variants, str] = {}
        self._chunks: dict[str, list[Chunk]] = {}
        self._outputs: dict[Path, list[Chunk]] = {}

    def writing_to(self, folder: Path) -> Self:
        """The same plan and working files, with its results in another folder."""
        other = copy.copy(self)
        other.folder = folder
        return other

    def kept(self, pairing: Pairing) -> Kept:
        """What its chunks hold beyond the usual."""
        return self._kept[pairing.case]

    def key_of(self, pairing: Pairing) -> str:
        """Neither names nor the number of replicates are part of it."""
        if pairing not in self._keys:
            causes = self._fingerprint(pairing.case), self._fingerprint(pairing.rule)
            self._keys[pairing] = key("simulate", causes, self.keeping.extras, self.kept(pairing))
        return self._keys[pairing]

    def _fingerprint(self, part: Case | Variants) -> str:
        if part not in self._fingerprints:
            whole = part.scenario if isinstance(part, Case) else part
            self._fingerprints[part] = whole.fingerprint()
        return self._fingerprints[part]

    def pairing_of(self, chunk: Chunk) -> Pairing | None:
        """The pairing that a chunk belongs to."""
        return self._pairings.get(chunk.folder.name)

    @cached_property
    def _pairings(self) -> dict[str, Pairing]:
        pairings = self.study.pairings[::-1]
        summarised = {x.name: p for p in pairings if (x := self.summary_folder(p))}
        return {self.key_of(pairing): pairing for pairing in pairings} | summarised

    def summary_folder(self, pairing: Pairing) -> Path | None:
        """Where its summaries go, if it is to write no chunks."""
        if not self.keeping.summarises(pairing):
            return None
        replicates = pairing.case.scenario.replicates
        name = key("aggregate", self.key_of(pairing), replicates, self.metrics)
        return self.work / "summaries" / name

    def look_again(self) -> None:
        """Forget which chunks were on disk."""
        self._chunks.clear()
        self._outputs.clear()

    def chunks(self, pairing: Pairing) -> list[Chunk]:
        """Chunks that cover a pairing: those on disk where they fit, and new ones between."""
        name = f"{self.key_of(pairing)}/{pairing.case.scenario.replicates}"
        if name not in self._chunks:
            self._chunks[name] = list(self._cover(pairing))
        return self._chunks[name]

    def outputs(self, pairing: Pairing) -> list[Chunk]:
        """What its simulating jobs write: chunks, or summaries unless every chunk is there."""
        if not (folder := self.summary_folder(pairing)):
            return self.chunks(pairing)
        if folder not in self._outputs:
            chunks = self.chunks(pairing)
            is_done = all(chunk.path.exists() for chunk in chunks)
            self._outputs[folder] = chunks if is_done else self._summaries(pairing, folder)
        return self._outputs[folder]

    def all_chunks(self) -> list[Chunk]:
        """Every chunk that is needed, or the summaries in its place, once."""
        return list(dict.fromkeys(c for p in self.study.pairings for c in self.outputs(p)))

    @cached_property
    def parts(self) -> dict[Path, list[Slice]]:
        """The aggregate files, each with the slices that it holds, in the tables' order."""
        found = {}
        for index, group in enumerate(to_aggregate(self.study)):
            name = key("aggregate", index, self._content(group), self.metrics)
            found[self.work / "aggregates" / f"{name}.parquet"] = group
        return found

    @cached_property
    def settled(self) -> dict[Path, list[Slice]]:
        """The files of settled verdicts, each with its slices. None but under `settle`."""
        settle, goal = self.study.outline.settle, self.study.goal
        found = {}
        for index, group in enumerate(to_settle(self.study)):
            weights = [s.pooled and list(self.study.weights.values()) for s in group]
            name = key("settle", index, self._content(group), weights, goal.bounds, settle)
            found[self.work / "settled" / f"{name}.parquet"] = group
        return found

    @property
    def for_tables(self) -> list[Path]:
        """The working files that tables are made from, besides the chunks."""
        return [*self.parts, *self.settled, *self.analyses]

    def rounds_of(self, output: Path) -> Path:
        """Where a job keeps its finished rounds until it ends."""
        return self.work / "rounds" / output.stem

    def chunks_for(self, part: Path) -> list[Chunk]:
        """The chunks that an aggregate, or a file of settled verdicts, is made from."""
        slices = self.parts.get(part) or self.settled[part]
        found = (
            c
            for s in slices
            for p in s.pairings(self.study)
            for c in self.outputs(p)
            if c.among(s.variants)
        )
        return list(dict.fromkeys(found))

    @cached_property
    def analyses(self) -> dict[Path, Analysis]:
        """Each analysis, by the file that it writes."""
        found = {}
        for analysis in analyses_of(self.study):
            cases = [(x.name, x.group, x.swept, x.scenario) for x in analysis.cases(self.study)]
            units = [(x.stock.units, x.stock.ssb_units) for *_, x in cases]
            rules = [(rule.describe(), rule) for rule in analysis.rules_used(self.study)]
            # An analysis may treat a key that is left out otherwise than one at its default.
            typed = analysis.model_dump_json(exclude_unset=True, fallback=repr)
            context = analysis.context(self.study)
            name = key("analyse", analysis, typed, cases, units, rules, context)
            found[self.work / analysis.stage / f"{name}.json"] = analysis
        return found

    @cached_property
    def grid(self) -> Path:
        """The list of this plan's work. Only the newest is kept, so a change renews the tables."""
        inputs = [path.name for path in self.for_tables]
        study = repr(self.study.document.data), self.study.resolved(), version("hcrpipe")
        stocks = [case.scenario.stock for case in self.study.cases], self.data
        return self.work / "grid" / f"{key('tables', inputs, study, stocks)}.csv"

    @cached_property
    def data(self) -> dict[str, str]:
        """The SHA-256 of each data file and each file of rules, by its path from the study."""
        for analysis in self.analyses.values():
            analysis.rules_used(self.study)  # reads those that are written out in it
        read = (x for case in self.study.cases for x in case.scenario.stock.files())
        files = dict.fromkeys([*read, *sorted(self.study.document.sources.code)])
        return {shown(path, self.study.document.folder): file_hash(path) for path in files}

    def _content(self, slices: list[Slice]) -> object:
        return [
            (self.key_of(p), s.variants, p.case.scenario.replicates)
            for s in slices
            for p in s.pairings(self.study)
        ]

    def _cover(self, pairing: Pairing) -> Iterator[Chunk]:
        folder = self.work / "chunks" / self.key_of(pairing)
        total, on_disk = pairing.case.scenario.replicates, _on_disk(folder)
        for variants in chunk_variants(pairing):
            size = self._cutting.chunk_replicates(pairing, len(variants), self.kept(pairing).weight)
            if self.keeping.summarises(pairing):  # what is not on disk is simulated in one go
                size = total
            done = [c.replicates for c in on_disk if c.variants == variants]
            yield from (Chunk(folder, variants, some) for some in cover(total, done, size))

    def _summaries(self, pairing: Pairing, folder: Path) -> list[Chunk]:
        """Summaries that cover its variants, as `_cover` does the replicates."""
        done = [summary.variants for summary in _on_disk(folder)]
        tiles = cover(pairing.rule.size, done, self._cutting.summary_variants(pairing))
        return [Chunk(folder, some, range(pairing.case.scenario.replicates)) for some in tiles]


def _on_disk(folder: Path) -> list[Chunk]:
    return [Chunk.at(path) for path in folder.glob("variants-*[0-9].parquet")]
