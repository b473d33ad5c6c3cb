"""Reading an assessment on its own, and saying what was found."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from hcrpipe.core.draws import NON_NEGATIVE, POSITIVE
from hcrpipe.core.errors import InputError, suggest
from hcrpipe.core.schema import ProblemError
from hcrpipe.stocks.loading import Supplied, implied_natural_mortality, load_stock
from hcrpipe.stocks.readers import read_source
from hcrpipe.stocks.readers.stock_synthesis.mcmc import read_chain
from hcrpipe.stocks.readers.stock_synthesis.posteriors import NoChainError
from hcrpipe.stocks.reading import QUANTITIES, REQUIRED
from hcrpipe.stocks.sharing import recent_shares
from hcrpipe.stocks.stock import Stock, span
from hcrpipe.stocks.units import ssb_mismatch

_SETTINGS = ("fbar_ages", "weight_scale", "object")
_RECENT = 3  # years, for the fleets' shares


def inspect_source(path: Path, settings: Mapping[str, Any]) -> tuple[Stock, dict[str, Any]]:
    """The stock, and the settings that a study needs to get the same one.

    Unlike a study, this takes a missing M from the cohorts where they imply one, and warns.
    """
    given: dict[str, Any] = {name: _checked(name, value) for name, value in settings.items()}
    reading, warnings = read_source(path, given.get("object")), []
    lacking = set(REQUIRED) - {*reading.grids, *given}
    if lacking == {"natural_mortality"} and (m := implied_natural_mortality(reading)):
        given["natural_mortality"] = m
        warnings.append(
            f"The source lacks natural_mortality. Its numbers and F imply {m}, which is used here. "
            f"Give it in a study as natural_mortality: {m}, or here with --set."
        )
    supplied = {name: value for name, value in given.items() if name in QUANTITIES}
    ages: Any = given.get("fbar_ages")
    scale: Any = given.get("weight_scale")
    stock = load_stock(path, reading, supplied, ages and (int(ages[0]), int(ages[1])), scale)
    if warnings:
        stock.notes[:] = [note for note in stock.notes if not note.startswith("natural_mortality")]
    stock.warnings[:0] = warnings
    if stock.format == "stock_synthesis":
        _count_mcmc_draws(stock)
    return stock, given


def _count_mcmc_draws(stock: Stock) -> None:
    """A flaw in an MCMC's files does not stop the report from opening."""
    try:
        stock.uncertainty.mcmc_draws = len(read_chain(stock.files[0]))
    except NoChainError:
        pass
    except InputError as error:
        name = Path(error.file or stock.files[0]).name
        place = f"{name}, line {error.line}" if error.line else name
        stock.warnings.append(f"The MCMC cannot be used. In {place}: {error.cause}. {error.hint}")


def _checked(name: str, value: Any) -> Supplied | str:
    if name not in (*QUANTITIES, *_SETTINGS):
        raise InputError(f"unknown setting '{name}'", suggest(name, [*QUANTITIES, *_SETTINGS]))
    if name == "object":
        return str(value)
    listed = isinstance(value, list | tuple)
    try:
        if name == "fbar_ages" and not (listed and len(value) == 2):
            raise ProblemError("it must be two ages", "Write [3, 6].")
        if name == "fbar_ages" and any(NON_NEGATIVE.check(age) % 1 for age in value):
            raise ProblemError("the ages must be whole", "Write [3, 6].")
        if name == "weight_scale":
            return POSITIVE.check(value)
        if isinstance(value, str | Path) and name in QUANTITIES:
            return Path(value)
        return tuple(map(NON_NEGATIVE.check, value)) if listed else NON_NEGATIVE.check(value)
    except ProblemError as problem:
        raise InputError(str(problem), problem.hint, place=(name,)) from None


def _knowledge(stock: Stock) -> list[str]:
    """What the source holds besides its tables."""
    known, doubt = stock.productivity, stock.uncertainty
    iterations = len(next(iter(doubt.iterations.values()), ()))
    has = {
        f"a {known.recruitment.get('curve')} curve": known.recruitment,
        "benchmarks": known.benchmarks,
        "a covariance": doubt.last_state,
        f"{iterations} iterations": iterations,
        f"an MCMC of {doubt.mcmc_draws} draws": doubt.mcmc_draws,
        "survival noise": doubt.survival_sd is not None,
    }
    return [words for words, found in has.items() if found]


def as_data(stock: Stock) -> dict[str, Any]:
    """What `hcrpipe inspect --json` prints."""
    worst = ssb_mismatch(stock)
    return {
        "format": stock.format,
        "files": [str(path) for path in stock.files],
        "ages": list(stock.ages),
        "plus_group": stock.plus_group,
        "years": list(stock.years),
        "fbar_ages": stock.fbar_ages,
        "units": stock.units,
        "weight_scale": stock.weight_scale,
        "ssb": stock.ssb,
        "source_ssb": stock.source_ssb,
        "largest_ssb_mismatch": worst and {"year": worst[0], "share": worst[1]},
        "f": dict(zip(stock.years, stock.f.tolist(), strict=True)),
        "sexes": len(stock.sexes) or 1,
        "fleets": recent_shares(stock, _RECENT),
        "fleets_merged_because": stock.unfleeted or None,
        "recruitment": stock.productivity.recruitment,
        "also": _knowledge(stock),
        "notes": stock.notes,
        "warnings": stock.warnings,
    }


def _fleet_lines(stock: Stock) -> list[str]:
    if not stock.fleets:
        return [f"fleets  only merged: {stock.unfleeted}"] * bool(stock.unfleeted)
    width = max(map(len, stock.fleets))
    return [
        f"fleets  {len(stock.fleets)}, with these shares in {span(stock.years[-_RECENT:])}",
        *(
            f"        {name:<{width}} {x['catch_share']:>6.1%} of the catch, "
            f"{x['landings_share']:>6.1%} of the landings"
            for name, x in recent_shares(stock, _RECENT).items()
        ),
    ]


def as_text(stock: Stock, more: Sequence[str] = ()) -> str:
    """What `hcrpipe inspect` prints. `more` lines follow the years."""
    fbar = stock.fbar_ages
    facts = {
        "format": stock.format,
        "ages": span(stock.ages) + "+" * stock.plus_group,
        "years": span(stock.years),
        "F": f"the mean over ages {fbar[0]} to {fbar[1]}" if fbar else "the highest at any age",
        "units": ", ".join(f"{k} in {v}" for k, v in stock.units.items()) or "not stated",
    }
    facts |= {"sexes": "females and males, who differ"} if stock.sexes else {}
    known = _knowledge(stock)
    facts |= {"also": ", ".join(known)} if known else {}
    lines = [f"{name:<7} {text}" for name, text in facts.items()]
    lines += _fleet_lines(stock)
    lines += [
        "",
        f"year {'SSB':>12} {'source SSB':>12} {'gap':>7} {'recruits':>12} {'F':>6} {'catch':>12}",
    ]
    for year, ssb, own, recruits, f, catch, _ in zip(*stock.history().values(), strict=True):
        theirs = f"{own:>12.6g} {ssb / own - 1:>+7.2%}" if own > 0 else f"{'-':>12} {'-':>7}"
        lines.append(f"{year:<4} {ssb:>12.6g} {theirs} {recruits:>12.6g} {f:>6.3f} {catch:>12.6g}")
    lines += [
        "",
        *more,
        *(f"Assumed: {x}" for x in stock.notes),
        *(f"Warning: {x}" for x in stock.warnings),
    ]
    return "\n".join(lines)


def set_as_data(stocks: Mapping[str, Stock], warnings: list[str]) -> dict[str, Any]:
    """The same for a folder of reports. `ages` and `ssb`, their mean, cover what all have."""
    first, *others = every = list(stocks.values())
    years = [year for year in first.ssb if all(year in x.ssb for x in others)]
    return {
        "format": first.format,
        "ages": [age for age in first.ages if all(age in x.ages for x in others)],
        "ssb": {year: sum(x.ssb[year] for x in every) / len(every) for year in years},
        "scenarios": {name: as_data(stock) for name, stock in stocks.items()},
        "warnings": warnings,
    }


def set_as_text(stocks: Mapping[str, Stock], warnings: list[str]) -> str:
    """A line for each of a folder's reports."""
    width = max(map(len, [*stocks, "scenario"]))
    lines = [
        f"A set of {len(stocks)} reports of Stock Synthesis. In a study each is a scenario, and "
        "they have equal weights.",
        "",
        f"{'scenario':<{width}} {'ages':>8} {'years':>13} {'last SSB':>12} {'unfished':>12}  also",
    ]
    for name, stock in stocks.items():
        unfished = stock.productivity.reference_points.get("ssb_unfished")
        lines.append(
            f"{name:<{width}} {span(stock.ages):>8} {span(stock.years):>13} "
            f"{stock.ssb[stock.years[-1]]:>12.6g} {f'{unfished:.6g}' if unfished else '-':>12}  "
            + ", ".join(_knowledge(stock))
        )
    warnings = warnings + [f"{name}: {x}" for name, own in stocks.items() for x in own.warnings]
    lines += ["", "For what is assumed of one report, inspect that alone."]
    return "\n".join([*lines, *(f"Warning: {x}" for x in warnings)])
