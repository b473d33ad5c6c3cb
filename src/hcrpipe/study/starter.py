"""A first study for an assessment, with comments that say what to look at."""

import json
import math
import re
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from hcrpipe.core.files import shown
from hcrpipe.models.age.drift import Drift
from hcrpipe.models.age.source import Source
from hcrpipe.stocks.readers.agepro import read_agepro
from hcrpipe.stocks.readers.spm import read_spm
from hcrpipe.stocks.stock import Stock, span

_TEMPLATE = """\
# A first study of this assessment. Numbers marked CHECK are guesses that you should replace.
# For every key, run: hcrpipe docs study-file
{notes}
name: {name}
seed: 1
replicates: 500
years: 60
evaluate_last: 30  # the metrics cover the last 30 years

stock:
  model: age_structured
  source: {source}  # {format}; ages {ages}; years {years}
{settings}
{biology}
  recruitment:
{recruitment}
{uncertainty}

"""
_AGEPRO = """\
# A first study of this AGEPRO file. Numbers marked CHECK are guesses that you should replace.
# The rules below take the place of the file's own harvest, which `hcrpipe project` runs.
# For every key, run: hcrpipe docs study-file
name: {name}
seed: 1
replicates: {replicates}  # they take the {bootstraps} bootstraps in turn
years: 60  # the biology and recruitment of {last_year} hold for the years after it
evaluate_last: 30  # the metrics cover the last 30 years

stock:
  model: age_structured
  source: {source}  # ages {ages}; from {first_year}{fleets}
  start: {{f: {last_f}}}  # CHECK: the F of the year before

"""
_SPM = """\
# The seven scenarios and the status of this North Pacific stock.
# For every setting, run: hcrpipe docs north-pacific
name: {name}
seed: 1
replicates: 1000
years: 60  # for any rules that you add

stock:
  model: age_structured
  source: {source}
  # units: t  # CHECK: for labels{year}

# To judge rules of your own by Tier 3's proxies, take the "# " from the next line:
# reference_points: {{f_msy: f_spr{percent}, ssb_msy: ssb_spr{percent}}}

analyses:
  - type: north_pacific  # the files give these; take out a "# " to change one
{settings}
"""
_FLEETS = """
  # Its fleets are {names}.
  # They share each year's harvest as in the file, unless you set management.allocation."""
_MANAGEMENT = """\
management:
  control: quota  # a rule's F becomes a catch limit
  quota_on: catch  # which counts all removals; or landings
  lag: 1  # years from an assessment to the quota that it sets
  assessment_error: {{sd: 0.2, autocorrelation: 0.5}}  # CHECK

reference_points:
  blim: {blim}
  btrigger: {btrigger}{others}

limits: {{risk3: 0.05}}  # the chance of SSB below blim, in the worst year

rules:  # a range or a list sweeps a parameter
  - name: Constant F
    type: constant_f
    f: &levels {{from: {step}, to: {top}, step: {step}}}
  - name: ICES rule
    type: ices
    blim_clause: true  # cuts a catch that would leave SSB under blim, as ICES does
    f: *levels
    modifiers: [forecast]  # a short forecast through the lag

# For Fmsy, its range and Fp05 as ICES defines them, take the "# " from the next four lines:
# analyses:
#   - type: ices_msy
#     f: {{from: 0, to: {scan}, step: {fine}}}
#     f_cv: 0.212
"""
_RECENT = """\
  biology_years: {recent}  # each simulated year takes M, maturity and weights from one of these
  selectivity_years: {fished}  # and selectivity and discards from one of these"""
_BENCHMARKS = """\
  biology_years: benchmarks  # those behind the source's reference points; or years, as {recent}
  selectivity_years: benchmarks  # the same for selectivity and discards; or as {fished}"""
_APART = "\n  # fleets: source  # keeps the source's fleets apart"
_NO_BENCHMARKS = "; with it, write selectivity_years: {fished}"
_FITTED = """\
    curve: hockey_stick  # or beverton_holt, ricker, averaged, empirical
    fit: bootstrap  # each replicate gets the fit to a resample of the stock-recruit pairs
    autocorrelation: estimated"""
_CONSTANT = """\
    curve: constant  # CHECK: {why}
    recruits: {mean:.4g}
    sd: 0.5"""
_LAG = "\n    # lag: 1  # CHECK: for late spawners, whose fish of age 0 come from the year before"
# Not M: an assessment that assumes a higher M also estimates more recruits, which drift would miss.
_DRIFTING = ("weight", "maturity", "selectivity")
_ADVISED = ("bpa", "f_msy", "f_pa", "f_lim")  # written as comments, since no rule here reads them


class Choices(NamedTuple):
    """What only a trial of the study can tell."""

    usual_f: float | None = None
    """The middle of the levels of F that are worth trying."""
    is_flat: bool = False
    """Whether the source's curve hardly depends on SSB."""
    dies_out: bool = False
    """Whether a fitted curve cannot replace the stock, even unfished."""


def starter_study(
    stock: Stock,
    source: Path,
    settings: Mapping[str, Any],
    output: Path,
    choices: Choices | None = None,
) -> str:
    """The text of a study that is to be saved as `output`."""
    choices = choices or Choices()
    folder, past = output.absolute().parent, stock.history()
    given = {k: shown(v, folder) if isinstance(v, Path) else v for k, v in settings.items()}
    if stock.fbar_ages:
        given["fbar_ages"] = stock.fbar_ages
    if stock.weight_scale != 1:
        given["weight_scale"] = stock.weight_scale
    lines = [f"  {key}: {json.dumps(value, ensure_ascii=False)}" for key, value in given.items()]
    unit = stock.units.get("catch")
    lines.append(f"  units: {json.dumps(unit)}" if unit else "  # units: t  # CHECK: for labels")
    last = int(past["year"][past["f"] > 0][-1])
    first = max(
        [last - 4, stock.years[0], *(y + 1 for y in past["year"][past["f"] == 0] if y < last)]
    )
    usual = max(np.median(stock.values["natural_mortality"][-1]), np.median(past["f"]) / 2)
    known = stock.productivity
    usual = choices.usual_f or known.reference_points.get("f_msy") or usual
    lowest = past["ssb"][past["ssb"] > 0].min()
    points = {"blim": f"{float(f'{lowest:.3g}'):.12g}  # CHECK: this is the lowest SSB seen"}
    points |= {
        k: f"{x:.6g}  # the source's own" for k, x in known.reference_points.items() if x > 0
    }
    biology = _BENCHMARKS if known.benchmarks else _RECENT
    if len(stock.fleets) > 1:
        biology += _APART + _NO_BENCHMARKS * bool(known.benchmarks)
    return _TEMPLATE.format(
        notes=_comments(stock),
        name=_name(output),
        source=json.dumps(shown(source, folder), ensure_ascii=False),
        format=stock.format,
        ages=span(stock.ages),
        years=span(stock.years),
        settings="\n".join(lines),
        biology=biology.format(
            recent=[stock.years[-5:][0], stock.years[-1]], fished=[int(first), last]
        )
        + _drift(stock),
        recruitment=_recruitment(stock, choices),
        uncertainty=_uncertainty(stock),
    ) + _management(usual, points)


def agepro_starter(source: Path, output: Path) -> str:
    """The text of a study of an AGEPRO input file's stock."""
    case = read_agepro(source)
    m, bootstraps = float(np.median(case.at_age["NATMORT"].mean[-1])), case.bootstraps.shape[1]
    scheduled = [harvest["f"] for harvest in case.projection["schedule"] if harvest.get("f")]
    return _AGEPRO.format(
        name=_name(output),
        replicates=bootstraps * math.ceil(500 / bootstraps),
        bootstraps=bootstraps,
        source=json.dumps(shown(source, output.absolute().parent), ensure_ascii=False),
        ages=span(case.ages),
        first_year=case.years[0],
        last_year=case.years[-1],
        fleets=_FLEETS.format(names=", ".join(case.fleets)) if case.fleets else "",
        last_f=f"{[*scheduled, m][0]:.3g}",
    ) + _management(m, {"blim": "0.2 * ssb_unfished  # CHECK: the file has no past SSB to go by"})


def spm_starter(source: Path, output: Path) -> str:
    """The text of a study of the input files of the North Pacific's projection model."""
    case = read_spm(source)
    return _SPM.format(
        name=_name(output),
        source=json.dumps(shown(source, output.absolute().parent), ensure_ascii=False),
        year="" if case.control.first_year else "\n  first_year: 1  # CHECK: that of its numbers",
        percent=round(100 * case.ofl_spr),
        settings="\n".join(
            f"    # {key}: {json.dumps(x)}" for key, x in case.scenario_settings.items()
        ),
    )


def bundled_starter(study: Path, output: Path, data: Path | None = None) -> str:
    """The text of a bundled study for a new place. `data` is a folder with a copy of its source."""

    def moved(found: re.Match[str]) -> str:
        source = (study.parent / found[2]).resolve()
        path = shown(data / source.name if data else source, output.absolute().parent)
        return found[1] + json.dumps(path, ensure_ascii=False)

    return re.sub(r"(?m)^( +source: )(\.\./\S+)", moved, study.read_text(encoding="utf-8"))


def _name(output: Path) -> str:
    name = re.sub(r"[^\w-]+", "-", output.stem).strip("-")[:90] or "study"
    return json.dumps(name, ensure_ascii=False)


def _management(usual: float, points: Mapping[str, str]) -> str:
    """With levels of F that reach about twice the usual: Fmsy, or the rate of death or fishing."""
    step = min((0.005, 0.01, 0.02, 0.03, 0.05, 0.1, 0.2), key=lambda x: abs(np.log(5 * x / usual)))
    return _MANAGEMENT.format(
        blim=points["blim"],
        btrigger=points.get("btrigger", "1.4 * blim  # CHECK"),
        others="".join(f"\n  # {name}: {points[name]}" for name in _ADVISED if name in points),
        step=step,
        top=f"{10 * step:.3g}",
        scan=f"{20 * step:.3g}",
        fine=f"{step / 2:.3g}",
    )


def _drift(stock: Stock) -> str:
    """Whatever has changed in the source's past is taken to go on changing."""
    source = Source(stock, bool(stock.sexes), "benchmarks", "benchmarks")  # five years each
    steady = Drift(source, _DRIFTING).steady
    if not (moving := [name for name in _DRIFTING if name not in steady]):
        return ""
    return f"\n  drift: [{', '.join(moving)}]  # these wander as they did in the source's past"


def _uncertainty(stock: Stock) -> str:
    known, year = stock.uncertainty, stock.years.stop
    lines = [f"  start: {{sd: 0.2}}  # CHECK: the uncertainty of the numbers at age in {year}"]
    if known.known and not stock.sexes:
        kind = "is one of its iterations" if known.iterations else "is drawn from its covariance"
        kind = "draws a whole history from the fit" if stock.observed else kind
        lines = [f"  uncertainty: source  # each replicate {kind}"]
    if known.mcmc_draws:
        lines = [
            f"  uncertainty: source  # each replicate is one of {known.mcmc_draws} MCMC draws,"
            "\n  # with its own M, curve and start. A number that you change above is not drawn."
        ]
    if known.survival_sd is not None and known.survival_sd.any():
        lines.append(
            f"  survival_sd: source  # noise in survival, of up to {known.survival_sd.max():.2g}"
        )
    return "\n".join(lines)


def _recruitment(stock: Stock, choices: Choices) -> str:
    if own := stock.productivity.recruitment:
        # Not in exponent form, which some YAML readers take for text.
        lines = [
            f"    {key}: {np.format_float_positional(x, 8, fractional=False, trim='-')}"
            if isinstance(x, float)
            else f"    {key}: {x if isinstance(x, str) else json.dumps(x)}"
            for key, x in own.items()
        ]
        doubt = ". CHECK: it cannot show recruitment overfishing" * choices.is_flat
        return "\n".join([f"{lines[0]}  # the source's own{doubt}", *lines[1:]])
    years, ssb, recruits = stock.recruit_pairs()
    first = max(
        (y + 1 for y, *pair in zip(years, ssb, recruits, strict=True) if min(pair) <= 0),
        default=years.start,
    )
    seen = stock.values["numbers"][:, 0]
    if choices.dies_out:
        return _CONSTANT.format(why="a fitted curve lets the stock die out", mean=seen[-10:].mean())
    if years.stop - first < 5:
        why = "the source has too few recruits to fit a curve"
        return _CONSTANT.format(why=why, mean=seen.mean())
    used = f"\n    years: [{first}, {years[-1]}]  # CHECK: the last few may be poorly known"
    is_late = stock.ages[0] == 0 and stock.values["m_before_spawning"][-1].mean() >= 0.5
    return _FITTED + used + (_LAG if is_late else "")


def _comments(stock: Stock) -> str:
    texts = [*(f"Warning: {x}" for x in stock.warnings), *(f"Assumed: {x}" for x in stock.notes)]
    return "\n".join(
        textwrap.fill(" ".join(x.split()), 100, initial_indent="# ", subsequent_indent="#   ")
        for x in texts
    )
