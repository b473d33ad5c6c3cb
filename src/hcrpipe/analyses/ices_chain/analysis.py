"""The entry `ices_reference_points`."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from hcrpipe.analyses.base import Tables, rows, warned
from hcrpipe.analyses.eqsim import EqSim, check_pooling
from hcrpipe.analyses.ices_chain import blim as methods
from hcrpipe.analyses.ices_chain.blim import Found, source_of
from hcrpipe.analyses.ices_chain.steps import Chain, F, step
from hcrpipe.core import limits
from hcrpipe.core.errors import InputError, inside
from hcrpipe.core.fingerprint import fingerprint
from hcrpipe.core.schema import AnyCase, Count, Fraction, NonNegative
from hcrpipe.core.values import Relative, Value
from hcrpipe.engine.references import best_estimates
from hcrpipe.engine.scenario import Scenario
from hcrpipe.models.age.model import AgeModel
from hcrpipe.models.age.spec import AgeSpec
from hcrpipe.study.scenarios import Case, read_scenario, with_value
from hcrpipe.study.study import Study

TYPE = "ices_reference_points"
WORKED_OUT: dict[str, Tables] = {}
"""The simulated steps that this process knows, by `IcesReferencePoints.cause`."""
_Z = 1.645  # the normal's 95th percentile, as ICES rounds it


class IcesReferencePoints(EqSim):
    """Blim, Bpa, Flim, Fmsy and its range, MSY Btrigger and Fpa, each from those before it."""

    type: Literal["ices_reference_points"]
    blim: Relative | None = None
    """`breakpoint`, `lowest_ssb`, `large_recruitment`, `source` or a value. Else the study's."""
    large_above: Fraction = 0.5
    """The quantile from which a recruitment is large."""
    ssb_sd: Annotated[NonNegative, Field(le=2)] = 0.2
    """Of the log of the last assessed SSB, for Bpa."""
    bpa: Relative | None = None
    """A value, a method or `source`, in place of Blim exp(1.645 ssb_sd)."""
    btrigger: Relative | None = None
    """The same, or `bpa`, in place of the choice between Bpa and the 5th percentile."""
    f_lim_recruitment: Annotated[Literal["hockey_stick", "study"], AnyCase] | None = None
    """By default a hockey stick held at Blim if the study's curve is fitted, else that curve."""
    replicates: Annotated[Count, Field(le=limits.REPLICATES)] = 1000
    years: Annotated[Count, Field(le=limits.YEARS)] = 200
    evaluate_last: Count = 50
    apply_to_all: bool = False
    """Whether the results of its one scenario are those of every scenario."""

    def check(self, study: Study) -> None:
        """The biomass points must follow, and the runs be possible."""
        if self.evaluate_last > self.years:
            cause = f"{self.evaluate_last} is more than the {self.years} years simulated"
            raise InputError(cause, "Lower it, or raise 'years'.", place=("evaluate_last",))
        if self.apply_to_all and len(self.cases(study)) > 1:
            cause = f"it runs in {len(self.cases(study))} scenarios, and only one can serve all"
            hint = "Name one that sweeps nothing, by 'only_in'."
            raise InputError(cause, hint, place=("apply_to_all",))
        for case in self.cases(study):
            chain = self._chain(case, study)
            for scenario in (chain.with_error, chain.for_f_lim):
                with study.document.locating(case.override), inside("stock"):
                    references = best_estimates(scenario)
                check_pooling(scenario, references, self.type)

    def replicate_years(self, study: Study) -> int:
        """Three runs, which mostly end before the last F."""
        return len(self.cases(study)) * 3 * (len(F) - 12) * self.replicates * self.years

    def biomass(self, scenario: Scenario) -> dict[str, Found]:
        """Blim, Bpa and any given trigger, which need no simulation."""
        if self.blim is None and "blim" not in scenario.reference_points:
            hint = f"Add blim: a number, source, or one of {', '.join(methods.METHODS)}."
            raise InputError("there is no Blim", hint)
        found: dict[str, Found] = {}
        blim = found["blim"] = self._given("blim", self.blim or Value(1, "blim"), scenario, found)
        usual = Found(
            blim.value * math.exp(_Z * self.ssb_sd), f"Blim x exp({_Z} x {self.ssb_sd:g})"
        )
        found["bpa"] = self._given("bpa", self.bpa, scenario, found) if self.bpa else usual
        if self.btrigger:
            found["btrigger"] = self._given("btrigger", self.btrigger, scenario, found)
        return found

    def cause(self, case: Case, study: Study) -> str:
        """A hash of all but the code that the simulated steps depend on."""
        return fingerprint(self._chain(case, study), without=("study",))[:16]

    def run_in(self, case: Case, study: Study) -> Tables:
        """Each step, the curves, the pairs, and the rows of `reference_points` that it lacks."""
        if (cause := self.cause(case, study)) not in WORKED_OUT:
            WORKED_OUT[cause] = self._chain(case, study).run()
        simulated, scenario = WORKED_OUT[cause], case.scenario
        biomass = self.biomass(scenario)
        points = [
            step(1, "ices_blim", biomass["blim"]),
            step(2, "ices_bpa", biomass["bpa"]),
            *simulated[TYPE],
        ]
        choices = methods.candidates(scenario, self.large_above)
        doubts = [*self._doubts(scenario, points), *(x["message"] for x in simulated["warnings"])]
        tables = {
            TYPE: [*(step(1, name, found) for name, found in choices.items()), *points],
            "ices_curves": simulated["ices_curves"],
            "reference_points": [
                {"name": x["name"], "value": x["value"]}
                for x in points
                if x["name"] not in scenario.reference_points
            ],
            "warnings": warned(TYPE, doubts),
        }
        if pairs := methods.pairs_of(scenario):
            columns = {"year": pairs.years, "ssb": pairs.ssb, "recruits": pairs.recruits}
            tables["ices_pairs"] = rows(columns | {"hockey_stick": methods.hockey_stick(pairs)})
        return tables

    def _given(self, key: str, value: Value, scenario: Scenario, before: dict[str, Found]) -> Found:
        name = value.reference or ""
        with inside(key):
            if name in methods.METHODS:
                if not (choices := methods.candidates(scenario, self.large_above)):
                    cause = f"'{name}' needs an assessment's recruits and their parents' SSB"
                    raise InputError(cause, "Give a number, or the stock a 'source'.")
                found = choices[name]
            elif name == "source":
                stock = source_of(scenario)
                if not (own := stock and stock.productivity.reference_points.get(key)):
                    raise InputError(f"no source gives this stock a {key}", "Give a number.")
                found = Found(own, "The source's own")
            elif (earlier := name.removeprefix("ices_")) in before:
                found = Found(before[earlier].value, earlier.capitalize())
            elif name:
                found = Found(_of_the_study(name, scenario), f"The study's {name}")
            else:
                found = Found(1, "As given")
            times = f", times {value.factor:g}" if name and value.factor != 1 else ""
            found = Found(float(value.factor * found.value), found.basis + times)
            lowest = before["blim"].value if before else 0
            if not (found.value > 0 and found.value >= lowest):
                hint = f"It must be at least Blim, {lowest:g}." if before else "It must be above 0."
                raise InputError(f"it comes to {found.value:g}", hint)
        return found

    def _chain(self, case: Case, study: Study) -> Chain:
        biomass = self.biomass(case.scenario)
        blim = biomass["blim"].value
        own: dict[str, Any] = {"reference_points": {"blim": Value(blim)}, "periods": {}}
        own |= {key: getattr(self, key) for key in ("replicates", "years", "evaluate_last")}
        exact = self.model_copy(update={"f_cv": 0.0, "ssb_cv": 0.0})
        held = self._held_at(blim, case, study)
        return Chain(
            study,
            self.managed(case.scenario.model_copy(update=own)),
            exact.managed(case.scenario.model_copy(update=own)),
            exact.managed((held or case.scenario).model_copy(update=own)),
            "a hockey stick held at Blim" if held else "the study's recruitment",
            biomass["bpa"].value,
            biomass.get("btrigger"),
            self.risk,
        )

    def _held_at(self, blim: float, case: Case, study: Study) -> Scenario | None:
        """The scenario with a hockey stick fitted in place of its curve, if Flim is to have one."""
        stock = case.scenario.stock
        if not (isinstance(stock, AgeSpec) and stock.recruitment.kinds):
            if self.f_lim_recruitment == "hockey_stick":
                cause, place = "this needs a fitted curve", ("f_lim_recruitment",)
                raise InputError(cause, "Remove it, or set stock.recruitment.fit.", place=place)
            return None
        if self.f_lim_recruitment == "study":
            return None
        kept = {k: x for k, x in case.settings["stock"]["recruitment"].items() if k != "candidates"}
        fit = stock.recruitment.fit or "bootstrap"
        held = kept | {"curve": "hockey_stick", "fit": fit, "breakpoint": blim}
        settings = with_value(case.settings, ("stock", "recruitment"), held)
        return read_scenario(
            with_value(settings, ("management", "assessment"), None), study.document
        )

    def _doubts(self, scenario: Scenario, points: list[dict[str, Any]]) -> list[str]:
        value, doubts = {x["name"]: x["value"] for x in points}, []
        if empty := [name for name, x in value.items() if np.isnan(x)]:
            doubts.append(f"left empty, for the reasons in the table {TYPE}: {', '.join(empty)}")
        if "no breakpoint" in points[0]["basis"]:
            doubts.append("Blim is a breakpoint at an end of the SSBs seen: choose another method")
        own = scenario.reference_points.get("blim")
        if own and not math.isclose(best_estimates(scenario)("blim")[0], value["ices_blim"]):
            doubts.append(f"metrics use the study's blim, {own}, which is not ices_blim")
        if value["ices_f_pa"] > value["ices_f_lim"]:
            doubts.append("Fpa is above Flim, which is found without the advice rule")
        if source_of(scenario) and not self.btrigger:
            model = best_estimates(scenario).model
            assert isinstance(model, AgeModel)
            low = model.last_ssb()[0] * math.exp(-_Z * self.ssb_sd)
            if value["ices_btrigger"] > max(low, value["ices_bpa"]):
                doubts.append(
                    f"MSY Btrigger is above the 5th percentile of the last SSB, {low:.4g}, so the "
                    "stock may not be at its level under Fmsy: consider giving 'btrigger'"
                )
        return doubts


def _of_the_study(name: str, scenario: Scenario) -> float:
    """A reference point that owes nothing to the chain."""
    link, own = Value(1, name), dict(scenario.reference_points)
    while link.reference in own and not str(link.reference).startswith("ices_"):
        link = own.pop(str(link.reference))
    if str(link.reference).startswith("ices_") and link.reference not in own:
        cause = f"'{name}' is a result of this analysis, so it cannot set it"
        raise InputError(cause, f"Give a number, or one of {', '.join(methods.METHODS)}.")
    return float(best_estimates(scenario)(name)[0])
