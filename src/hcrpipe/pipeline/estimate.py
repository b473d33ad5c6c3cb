"""The size of a study's job, before it is run."""

from hcrpipe.pipeline.plan import Plan


def describe_size(plan: Plan) -> str:
    """What `hcrpipe check` prints."""
    study, chunks = plan.study, plan.all_chunks()
    size = sum(p.replicate_years for p in study.pairings)
    size += sum(analysis.replicate_years(study) for analysis in plan.analyses.values())
    rows = {
        "scenarios": f"{len(study.cases):,}",
        "rules": f"{len(study.rules):,} ({sum(rule.size for rule in study.rules):,} variants)",
        "analyses": f"{len(plan.analyses):,}",
        "replicates": _span([case.scenario.replicates for case in study.cases]),
        "years": _span([case.scenario.years for case in study.cases]),
        "replicate-years": f"{size:,}",
        "chunks": f"{len(chunks):,} ({sum(c.path.exists() for c in chunks):,} done)",
    }
    return "\n".join([f"{study.name}: valid", *(f"  {k:<16} {v}" for k, v in rows.items())])


def _span(values: list[int]) -> str:
    return f"{min(values):,}" + (f" to {max(values):,}" if max(values) > min(values) else "")
