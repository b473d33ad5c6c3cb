"""What a study and each of its jobs will need, before they are run."""

import math
import shutil
from collections import Counter
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple

from hcrpipe.analyses.settling.rounds import BATCH_LANES
from hcrpipe.core.rounding import in_time, two_digits
from hcrpipe.engine.lanes import fit_bytes
from hcrpipe.pipeline.cutting import REPLICATE_SECONDS, cpu_seconds
from hcrpipe.pipeline.keeping import FEWEST_VARIANTS, MOST_CHUNK_BYTES
from hcrpipe.pipeline.plan import Plan
from hcrpipe.pipeline.timing import correction
from hcrpipe.results.layout import Chunk, simulated_at_once
from hcrpipe.results.tables.following import fitting_seconds, followed
from hcrpipe.results.work import Slice

# Measured as in docs/performance.md.
_PROCESS_MB = 350  # Python and the libraries
_REPLICATE_BYTES = 1000  # a replicate's model and reference points
_LANE_SECONDS = 0.3e-6  # to write, read and summarise it
_ROW_SECONDS, _ROW_BYTES = 100e-6, 1500  # a variant in a scenario, while tables are made
_CELL_BYTES = 250  # one of its metrics, on disk
_REPORT_SECONDS, _REPORT_BYTES = 10.0, 4_000_000


class Need(NamedTuple):
    """CPU time and memory."""

    seconds: float
    megabytes: float

    def mem_mb(self, attempt: int) -> int:
        """What to ask a cluster for: room for Snakemake and half as much again, more each try."""
        return math.ceil((300 + 1.5 * self.megabytes) * attempt / 100) * 100

    def runtime(self, attempt: int) -> int:
        """Minutes to ask for: enough to compile, and for a slow node or a slow rule."""
        return math.ceil(5 + 10 * self.seconds / 60) * attempt**2


def need(plan: Plan, stage: str, output: Path = Path()) -> Need:
    """One job's need. Those of which a study has many are known by their output."""
    study = plan.study
    each_bytes = _REPLICATE_BYTES + max(c.scenario.stock.history_bytes() for c in study.cases)
    base = _PROCESS_MB + max(c.scenario.replicates for c in study.cases) * each_bytes / 1e6
    if stage == "simulate":
        return _to_simulate(plan, Chunk.at(output))
    if stage == "aggregate":
        each = [_to_aggregate(plan, piece) for piece in plan.parts[output]]
        return Need(sum(x.seconds for x in each), base + max(x.megabytes for x in each))
    base += max(fit_bytes(case.scenario) for case in study.cases) / 1e6
    if (settle := study.outline.settle) and stage in ("settle", "analyse"):
        base += 2 * settle.max_replicates * each_bytes / 1e6 + 300 * BATCH_LANES / 1e6
    if stage == "settle":
        return Need(_most_to_settle(plan, plan.settled[output]), base)
    if stage == "analyse":
        return Need(plan.analyses[output].seconds(study), base + 200)
    rows = sum(pairing.rule.size for pairing in study.pairings)
    seconds = _REPORT_SECONDS + rows * _ROW_SECONDS + 0.03 * len(study.pairings)
    seconds += following_seconds(plan) if stage == "tables" else 0
    return Need(seconds, base + rows * _ROW_BYTES / 1e6)


def _most_to_settle(plan: Plan, slices: list[Slice]) -> float:
    """The CPU time if every variant stayed in doubt."""
    assert plan.study.outline.settle
    most = plan.study.outline.settle.max_replicates
    return sum(
        cpu_seconds(p, len(s.variants) * max(most - p.case.scenario.replicates, 0))
        for s in slices
        for p in s.pairings(plan.study)
    )


def following_seconds(plan: Plan) -> float:
    """The most CPU time of the best variants that the tables' job simulates again."""
    study = plan.study
    rules, looked_at = Counter(p.case for p in study.pairings), followed(study)
    seconds = fitting_seconds(study)
    for p in filter(plan.keeping.summarises, study.pairings):
        times = 1 + bool(study.goal.limits) if rules[p.case] > 1 else p.case in looked_at
        replicates = p.case.scenario.replicates
        seconds += times * (cpu_seconds(p, replicates) + replicates * REPLICATE_SECONDS)
    return seconds


def chunk_bytes(plan: Plan, chunk: Chunk) -> int:
    """The most that a chunk's files take, less their few kilobytes of description."""
    pairing = plan.pairing_of(chunk)
    assert pairing
    if chunk.is_summary:
        return len(chunk.variants) * plan.keeping.summary_bytes
    per_variant = plan.keeping.stored_bytes(pairing) * len(chunk.replicates)
    per_variant += 4 * pairing.case.scenario.risk_years
    return len(chunk.variants) * per_variant


def _to_simulate(plan: Plan, chunk: Chunk) -> Need:
    pairing = plan.pairing_of(chunk)
    assert pairing
    variants, replicates = len(chunk.variants), len(chunk.replicates)
    seconds, held = cpu_seconds(pairing, variants * replicates), fit_bytes(pairing.case.scenario)
    if chunk.is_summary:
        seconds += replicates * (variants * _LANE_SECONDS + REPLICATE_SECONDS)
        held += 2 * replicates * _REPLICATE_BYTES + chunk_bytes(plan, chunk)
        held += replicates * pairing.case.scenario.stock.history_bytes()
        variants = min(variants, simulated_at_once(replicates, plan.kept(pairing).weight))
        variants *= 1 + any(x.path.exists() for x in plan.chunks(pairing))  # joined in a copy
    lanes = 1.3 * variants * replicates * plan.keeping.lane_bytes(pairing)
    return Need(seconds, _PROCESS_MB + (held + lanes) / 1e6)


def _to_aggregate(plan: Plan, piece: Slice) -> Need:
    """Its memory is beyond the process's own."""
    first, variants = plan.outputs(piece.pairing)[0], len(piece.variants)
    if first.is_summary:
        return Need(0, 3 * variants * plan.keeping.summary_bytes / 1e6)
    replicates = piece.pairing.case.scenario.replicates
    at_once = min(first.read_at_once(replicates, plan.kept(piece.pairing).weight), variants)
    read = at_once * replicates * plan.keeping.lane_bytes(piece.pairing)
    return Need(variants * replicates * _LANE_SECONDS, 1.5 * read / 1e6)


def about_summaries(plans: Iterable[Plan]) -> list[str]:
    """What a run says of the studies that write no chunks for some rule."""
    summarised = (x for x in plans if any(chunk.is_summary for chunk in x.all_chunks()))
    return [f"{plan.study.name} keeps {_kept(plan)}." for plan in summarised]


def _kept(plan: Plan) -> str:
    study, size = plan.study, in_bytes(plan.keeping.chunk_bytes)
    is_large = plan.keeping.chunk_bytes > MOST_CHUNK_BYTES
    summarised = [p for p in study.pairings if plan.outputs(p)[0].is_summary]
    if not summarised:
        if any(map(plan.keeping.summarises, study.pairings)):
            return "replicates, which are on disk already"
        if study.outline.keep == "summaries":
            return f"replicates, as no rule has {FEWEST_VARIANTS} variants"
        needing = is_large and study.needing_replicates
        return f"replicates, which {needing} needs" if needing else "replicates"
    some, every = (sum(p.rule.size for p in x) for x in (summarised, study.pairings))
    text = "summaries only" + f" for {some:,} of {every:,} variants in scenarios" * (some < every)
    if study.outline.keep:
        return text
    return f"{text}, as chunks would take {size} ('keep: replicates' keeps those)"


def refuse_if_no_room(plans: list[Plan], results: Path) -> None:
    """Fail at once if the chunks still to come cannot fit."""
    missing = ((plan, c) for plan in plans for c in plan.all_chunks() if not c.path.exists())
    wanted, disk = sum(chunk_bytes(*pair) for pair in missing), shutil.disk_usage(results)
    if disk.total and wanted > disk.free:  # some network file systems report no size
        raise OSError(
            f"{results.absolute()}: the disk is too full: the chunks need {in_bytes(wanted)}, "
            f"and {in_bytes(disk.free)} is free\n  Free some space, or give another --out."
        )


def describe_size(plan: Plan) -> str:
    """What `hcrpipe check` prints."""
    study, chunks = plan.study, plan.all_chunks()
    size = sum(p.replicate_years for p in study.pairings)
    size += sum(analysis.replicate_years(study) for analysis in plan.analyses.values())
    needs = [need(plan, "simulate", chunk.path) for chunk in chunks]
    needs += [need(plan, "aggregate", path) for path in plan.parts]
    needs += [need(plan, "analyse", path) for path in plan.analyses]
    needs += [need(plan, "settle", path)._replace(seconds=0) for path in plan.settled]
    needs += [need(plan, "tables")]
    seconds = sum(x.seconds for x in needs) + correction(study, list(plan.analyses.values()))
    cells = sum(pairing.rule.size for pairing in study.pairings) * len(plan.metrics)
    disk = sum(chunk_bytes(plan, chunk) for chunk in chunks) + cells * _CELL_BYTES + _REPORT_BYTES
    rows = {
        "scenarios": f"{len(study.cases):,}",
        "rules": f"{len(study.rules):,} ({sum(rule.size for rule in study.rules):,} variants)",
        "analyses": f"{len(plan.analyses):,}",
        "replicates": _span([case.scenario.replicates for case in study.cases]),
        "years": _span([case.scenario.years for case in study.cases]),
        "replicate-years": f"{size:,}",
        "chunks": f"{len(chunks):,} ({sum(c.path.exists() for c in chunks):,} done)",
        "keeps": _kept(plan),
        "CPU time": f"about {in_time(seconds)}, from nothing",
        "memory": f"about {in_bytes(max(x.megabytes for x in needs) * 1e6)} per core",
        "disk": f"about {in_bytes(disk)}",
    }
    if plan.settled:
        most = sum(_most_to_settle(plan, slices) for slices in plan.settled.values())
        rows["settling"] = f"up to {in_time(most)} more, if every variant stays in doubt"
    return "\n".join([f"{study.name}: valid", *(f"  {k:<16} {v}" for k, v in rows.items())])


def _span(values: list[int]) -> str:
    return f"{min(values):,}" + (f" to {max(values):,}" if max(values) > min(values) else "")


def in_bytes(count: float) -> str:
    """A size, to two digits."""
    power = min(int(math.log10(max(count, 1000)) // 3), 4)
    return f"{two_digits(count / 1000**power)} {' kMGT'[power]}B"
