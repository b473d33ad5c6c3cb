"""The jobs that a study needs, and the files that they make."""

import copy
import itertools
import json
import math
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property, partial
from pathlib import Path
from typing import Self

import numpy as np

from hcrpipe.analyses import analyses_of
from hcrpipe.analyses.base import Analysis
from hcrpipe.core.files import file_hash, remove, shown
from hcrpipe.engine.lanes import lane_seconds
from hcrpipe.engine.metrics import kept_for
from hcrpipe.engine.tally import Kept, Tally
from hcrpipe.pipeline.folder import BESIDE_TABLES, FIGURES_DONE, WORKBOOK
from hcrpipe.pipeline.keeping import Keeping
from hcrpipe.pipeline.keys import key, version
from hcrpipe.report.captions import read_captions
from hcrpipe.results.layout import CHUNK_LANES, Chunk, is_whole, split
from hcrpipe.results.work import Slice
from hcrpipe.study.study import Pairing, Study

CHUNK_SECONDS = 3.0  # what an interruption may cost each core
CHUNK_VARIANTS = 8192
PART_LANES = 1_600_000
PART_VARIANTS = 50_000
SETTLED_VARIANTS, MOST_SETTLED = 64, 100  # in a job, unless that makes more jobs than these
# Snakemake slows down past about a thousand jobs, which only long ones are worth.
MOST_CHUNKS, LONG_SECONDS, MOST_LONG_CHUNKS = 500, 120.0, 4000
REPLICATE_SECONDS = 100e-6  # its model and reference points, which each summary needs anew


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
        self.chunk_size, self.chunk_seconds = chunk_size, chunk_seconds
        self.work = folder / "work"
        self.outdated = self.work / "outdated"
        """Dated when the tables were last found to be damaged, or another plan's."""
        self.metrics = study.aggregated
        self._kept = {case: kept_for(self.metrics, case.scenario) for case in study.cases}
        self.keeping = Keeping(study, self._kept)
        self._keys: dict[Pairing, str] = {}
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
            prints = pairing.case.scenario.fingerprint(), pairing.rule.fingerprint()
            self._keys[pairing] = key("simulate", *prints, self.keeping.extras, self.kept(pairing))
        return self._keys[pairing]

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

    def simulate(self, pairing: Pairing, variants: range, replicates: range) -> Tally:
        """Some lanes of a pairing, as its chunks would hold them."""
        from hcrpipe.engine.simulate import Simulation

        return Simulation(
            pairing.case.scenario,
            pairing.rule,
            np.array(variants),
            replicates,
            extras=self.keeping.extras,
            kept=self.kept(pairing),
            shared=self.keeping.summarises(pairing),
        ).tally()

    def tally(self, pairing: Pairing, variant: int) -> Tally:
        """One variant's lanes, which are simulated again where only summaries are kept."""
        from hcrpipe.results.chunks import Reader

        again = partial(self.simulate, pairing) if self.keeping.summarises(pairing) else None
        one = range(variant, variant + 1)
        return Reader(self.chunks(pairing), one, again).read(one)

    @cached_property
    def parts(self) -> dict[Path, list[Slice]]:
        """The aggregate files, each with the slices that it holds, in the tables' order."""
        lanes = sum(p.rule.size * p.case.scenario.replicates for p in self.study.pairings)
        most = max(PART_LANES, lanes // 16)
        groups: list[list[Slice]] = []
        room = 0.0
        for pairing in self.study.pairings:
            share = max(pairing.case.scenario.replicates / most, 1 / PART_VARIANTS)
            for whole in split(range(pairing.rule.size), CHUNK_VARIANTS):
                for variants in split(whole, max(round(1 / share), 1)):
                    if len(variants) * share > room:
                        groups.append([])
                        room = 1.0
                    groups[-1].append(Slice(pairing, variants))
                    room -= len(variants) * share
        return {self._part_path(index, group): group for index, group in enumerate(groups)}

    @cached_property
    def settled(self) -> dict[Path, list[Slice]]:
        """The files of settled verdicts, each with its slices. None but under `settle`."""
        settle, goal = self.study.outline.settle, self.study.goal
        if not (settle and goal.limits and self.parts):
            return {}
        slices = [
            Slice(whole.pairing, variants)
            for whole in itertools.chain(*self.parts.values())
            for variants in split(whole.variants, SETTLED_VARIANTS)
        ]
        first, pooled = next(iter(self.study.weights), None), self.study.weighted_rules
        slices += [
            Slice(s.pairing, s.variants, pooled=True)
            for s in slices
            if s.pairing.case is first and s.pairing.rule in pooled
        ]
        groups = split(range(len(slices)), math.ceil(len(slices) / MOST_SETTLED))
        found = {}
        for index, group in enumerate(slices[x.start : x.stop] for x in groups):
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
            cases = [
                (c.name, c.swept, c.scenario.replicates, c.scenario.fingerprint())
                for c in analysis.cases(self.study)
            ]
            rules = [
                (rule.describe(), rule.fingerprint()) for rule in analysis.rules_used(self.study)
            ]
            name = key(
                "analyse",
                analysis.model_dump_json(fallback=repr),
                cases,
                rules,
                analysis.context(self.study),
            )
            found[self.work / analysis.stage / f"{name}.json"] = analysis
        return found

    @cached_property
    def grid(self) -> Path:
        """The list of this plan's work. Only the newest is kept, so a change renews the tables."""
        inputs = [path.name for path in self.for_tables]
        study = repr(self.study.document.data), self.study.resolved(), version("hcrpipe")
        stocks = [case.scenario.stock.fingerprint() for case in self.study.cases], self.data
        return self.work / "grid" / f"{key('tables', inputs, study, stocks)}.csv"

    @cached_property
    def data(self) -> dict[str, str]:
        """The SHA-256 of each data file and each file of rules, by its path from the study."""
        for analysis in self.analyses.values():
            analysis.rules_used(self.study)  # reads those that are written out in it
        read = (x for case in self.study.cases for x in case.scenario.stock.files())
        files = dict.fromkeys([*read, *sorted(self.study.document.sources.code)])
        return {shown(path, self.study.document.folder): file_hash(path) for path in files}

    def repair(self) -> None:
        """Remove damaged working files, and have damaged or missing results made again."""
        simulated = (x for k in ("chunks", "summaries") for x in self.work.glob(f"{k}/*/*.parquet"))
        for path in [*simulated, *self.parts, *self.settled]:
            if not is_whole(path):
                remove(path)
        for path in self.work.glob("chunks/*/variants-*[0-9].parquet"):
            if not Chunk.at(path).risk_path.exists():
                remove(path)
        self.look_again()
        if (made_by := _plan_of_whole_tables(self.folder)) is None:
            remove(self.grid)
        if made_by != self.grid.stem and self.work.exists():
            self.outdated.touch()
        if not _has_whole_figures(self.folder / "figures"):
            remove(self.folder / FIGURES_DONE)
        if not _has_content(self.folder / "tables.xlsx"):
            remove(self.folder / WORKBOOK)
        if not _has_content(self.folder / "report.html"):
            remove(self.folder / "report.html")

    def seconds(self, pairing: Pairing, lanes: int) -> float:
        """Roughly the CPU time of some lanes of a pairing."""
        return lanes * lane_seconds(pairing.case.scenario)

    @cached_property
    def total_seconds(self) -> float:
        """Roughly the CPU time of all chunks."""
        pairings = self.study.pairings
        return sum(self.seconds(p, p.rule.size * p.case.scenario.replicates) for p in pairings)

    def _content(self, slices: list[Slice]) -> object:
        return [
            (self.key_of(p), s.variants, p.case.scenario.replicates)
            for s in slices
            for p in s.pairings(self.study)
        ]

    def _part_path(self, index: int, slices: list[Slice]) -> Path:
        content = self._content(slices)
        return (
            self.work / "aggregates" / f"{key('aggregate', index, content, self.metrics)}.parquet"
        )

    def _cover(self, pairing: Pairing) -> Iterator[Chunk]:
        folder, total = (
            self.work / "chunks" / self.key_of(pairing),
            pairing.case.scenario.replicates,
        )
        on_disk = [Chunk.at(path) for path in folder.glob("variants-*[0-9].parquet")]
        for variants in split(range(pairing.rule.size), CHUNK_VARIANTS):
            size = self.chunk_size or self._natural_size(pairing, len(variants))
            if self.keeping.summarises(pairing):  # what is not on disk is simulated in one go
                size = total
            done = [c.replicates for c in on_disk if c.variants == variants]
            yield from (Chunk(folder, variants, some) for some in cover(total, done, size))

    def _summaries(self, pairing: Pairing, folder: Path) -> list[Chunk]:
        """Summaries that cover its variants, as `_cover` does the replicates."""
        variants, replicates = pairing.rule.size, pairing.case.scenario.replicates
        if self.chunk_size:  # as many lanes as such a chunk
            size = math.ceil(min(variants, CHUNK_VARIANTS) * self.chunk_size / replicates)
        else:
            seconds = max(self._job_seconds, 10 * replicates * REPLICATE_SECONDS)
            count = math.ceil(self.seconds(pairing, variants * replicates) / seconds)
            size = math.ceil(variants / (count + count % 2 * (count > 1)))
        done = [Chunk.at(path).variants for path in folder.glob("variants-*[0-9].parquet")]
        tiles = cover(variants, done, min(size, PART_VARIANTS))
        return [Chunk(folder, some, range(replicates)) for some in tiles]

    @property
    def _job_seconds(self) -> float:
        longest = max(LONG_SECONDS, self.total_seconds / MOST_LONG_CHUNKS)
        return max(self.chunk_seconds, min(self.total_seconds / MOST_CHUNKS, longest))

    def _natural_size(self, pairing: Pairing, variants: int) -> int:
        replicates = pairing.case.scenario.replicates
        lanes, most = variants * replicates, CHUNK_LANES // self.kept(pairing).weight
        count = math.ceil(max(self.seconds(pairing, lanes) / self._job_seconds, lanes / most))
        if count <= 1:
            return replicates
        # An even number of equal chunks keeps two cores busy to the end.
        sizes = [
            math.ceil(replicates / (count + count % 2 + x)) for x in (0, 2, 4) if x <= count / 2
        ]
        # Whole vectors run fastest.
        sizes = [-(-size // 32) * 32 if size > 128 else size for size in sizes]
        return min(sizes, key=lambda size: -replicates % (2 * size))


def _plan_of_whole_tables(folder: Path) -> str | None:
    tables = folder / "tables"
    try:
        record = json.loads((folder / "provenance.json").read_text(encoding="utf-8"))
        whole = all((folder / name).exists() for name in BESIDE_TABLES) and all(
            is_whole(tables / f"{name}.parquet") and (tables / f"{name}.csv").stat().st_size == size
            for name, size in record["csv_bytes"].items()
        )
        return record["plan"] if whole else None
    except (OSError, ValueError, KeyError):
        return None


def _has_whole_figures(folder: Path) -> bool:
    try:
        names = [f"{x['name']}.{kind}" for x in read_captions(folder) for kind in ("png", "svg")]
    except (OSError, ValueError, KeyError, TypeError):
        return False
    return all(_has_content(folder / name) for name in names)


def _has_content(path: Path) -> bool:
    return path.is_file() and path.stat().st_size > 0


def cover(total: int, done: list[range], size: int) -> list[range]:
    """Ranges that tile 0 to `total`, with as much as can be of those `done`, and new ones between.

    New ones end at multiples of `size`, so a run that is resumed plans the same chunks.
    """
    ending = defaultdict(list)
    for some in sorted(done, key=lambda some: some.start):
        ending[some.stop].append(some)
    # For each end: the most replicates that are done before it, and the last range of that tiling.
    best: dict[int, tuple[int, range]] = {0: (0, range(0))}
    ends = {0, total, *range(0, total, size), *(x for d in done for x in (d.start, d.stop))}
    for before, end in itertools.pairwise(sorted(x for x in ends if x <= total)):
        ways = [(best[some.start][0] + len(some), some) for some in ending[end]]
        best[end] = max([*ways, (best[before][0], range(before, end))], key=lambda way: way[0])
    tiles, end = [], total
    while end:
        tiles.append(best[end][1])
        end = tiles[-1].start
    return tiles[::-1]
