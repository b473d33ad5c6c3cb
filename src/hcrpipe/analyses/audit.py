"""A rule's mathematical properties, after Magnusson (2013), found by asking it for advice."""

import itertools
from collections.abc import Sequence

import numpy as np

from hcrpipe.analyses.base import Rows, Tables, identity, rows, warned
from hcrpipe.analyses.probe import Probe
from hcrpipe.core.arrays import Array
from hcrpipe.core.errors import RuleError
from hcrpipe.engine.scenario import Scenario
from hcrpipe.rules.variants import Variants

_LAST_QUOTAS = np.array([1.0, 0.1, 5.0])  # times MSY
_SUSPECTS, _CUTS, _ZOOMS = 30, 17, 7
_LEVELS = _SUSPECTS * _CUTS
_NOTHING = 1e-5  # times MSY: a smaller difference in advice is rounding
JUMP_COLUMNS = (
    *("rule", "label", "ssb", "ssb_rel_msy", "last_quota"),
    *("quota_below", "quota_above", "jump"),
)


def audit(scenario: Scenario, variants: Sequence[tuple[Variants, int]]) -> Tables:
    """Each variant's shape, jumps and verdicts, and which is the more cautious of each pair."""
    auditor = _Auditor(scenario)
    tables: Tables = {"rule_shapes": [], "audit": [], "audit_jumps": [], "audit_caution": []}
    curves = []
    for rule, variant in variants:
        name = {
            key: value for key, value in identity(rule, variant).items() if key in ("rule", "label")
        }
        try:
            quota, f = auditor.ask(rule, variant, auditor.grid)
            jumps = auditor.jumps(rule, variant, quota)
        except RuleError as error:
            message = f"it cannot be audited, as at some stock sizes {error}"
            tables.setdefault("warnings", []).extend(warned("audit", [message], rule.name))
            continue
        curves.append((name["rule"], quota))
        tables["rule_shapes"] += rows(name | auditor.shape(quota, f))
        tables["audit"].append(name | auditor.verdicts(quota, jumps))
        tables["audit_jumps"] += [name | jump for jump in jumps]
    if shared := list(dict.fromkeys(rule.name for rule, _ in variants if rule.fleets)):
        message = "the audit is of the stock's quota, and leaves out the fleets' own rules in: "
        message += ", ".join(shared)
        tables.setdefault("warnings", []).extend(warned("audit", [message]))
    for (rule_name, ours), (other, theirs) in itertools.permutations(curves, 2):
        tables["audit_caution"].append(
            {"rule": rule_name, "other": other} | auditor.compare(ours, theirs)
        )
    return tables


class _Auditor:
    """Arrays are [last year's quota, SSB]."""

    def __init__(self, scenario: Scenario) -> None:
        self.probe = Probe(scenario, len(_LAST_QUOTAS) * _LEVELS)
        self.msy = self.probe.reference("msy")
        self.last_quotas, self.nothing = _LAST_QUOTAS * self.msy, _NOTHING * self.msy
        levels = np.linspace(1e-12, 1, _LEVELS) * self.probe.top
        self.grid = np.tile(levels, (len(_LAST_QUOTAS), 1))

    def ask(self, rule: Variants, variant: int, ssb: Array) -> tuple[Array, Array]:
        last_quota = np.repeat(self.last_quotas, _LEVELS)
        response = self.probe.ask(rule, variant, ssb.ravel(), last_quota=last_quota)
        return response.quota.reshape(ssb.shape), response.f.reshape(ssb.shape)

    def shape(self, quota: Array, f: Array) -> dict[str, Array]:
        ssb = self.grid[0]
        return {
            "ssb": ssb,
            "ssb_rel_msy": self.probe.over("ssb_msy", ssb),
            "quota": quota[0],
            "f": f[0],
            "f_rel_msy": self.probe.over("f_msy", f[0]),
        }

    def jumps(self, rule: Variants, variant: int, quota: Array) -> Rows:
        """Zoom in on the steps least like their neighbours. A bend flattens out; a jump stays."""
        steps = np.diff(quota)
        padded = np.pad(steps, ((0, 0), (2, 2)), mode="reflect")
        trend = np.median(np.lib.stride_tricks.sliding_window_view(padded, 5, axis=1), axis=2)
        suspects = np.argsort(-np.abs(steps - trend), axis=1, kind="stable")[:, :_SUSPECTS]
        low, high = self.grid[0, suspects], self.grid[0, suspects + 1]
        for _ in range(_ZOOMS):
            ssb = np.linspace(low, high, _CUTS, axis=-1)
            advice, _ = self.ask(rule, variant, ssb)
            steps = np.diff(advice)
            odd = np.abs(steps - np.median(steps, axis=-1, keepdims=True)).argmax(-1)[..., None]
            low, high, below, above = (
                np.take_along_axis(values, odd + side, axis=-1)[..., 0]
                for values in (ssb, advice)
                for side in (0, 1)
            )
        found: dict[str, dict[str, float]] = {}
        for case, index in np.argwhere(np.abs(above - below) > self.nothing):
            where, size = high[case, index], above[case, index] - below[case, index]
            key = f"{where:.6g}"
            if abs(size) > abs(found.get(key, {}).get("jump", 0)) + self.nothing:
                found[key] = {
                    "ssb": where,
                    "ssb_rel_msy": float(self.probe.over("ssb_msy", where)),
                    "last_quota": self.last_quotas[case],
                    "quota_below": below[case, index],
                    "quota_above": above[case, index],
                    "jump": size,
                }
        return sorted(found.values(), key=lambda jump: jump["ssb"])

    def verdicts(self, quota: Array, jumps: Rows) -> dict[str, object]:
        falls = (np.maximum.accumulate(quota, axis=1) - quota > self.nothing).any(axis=0)
        first_fall = min(
            [*self.grid[0, falls], *(jump["ssb"] for jump in jumps if jump["jump"] < 0)],
            default=np.nan,
        )
        at_zero = quota[:, 0].max()
        return {
            "continuous": not jumps,
            "jumps": len(jumps),
            "largest_jump": max((abs(jump["jump"]) for jump in jumps), default=0.0),
            "falls_to_zero": bool(at_zero <= self.nothing),
            "quota_at_zero": at_zero if at_zero > self.nothing else 0.0,
            "monotone": bool(np.isnan(first_fall)),
            "first_fall_at_ssb": first_fall,
        }

    def compare(self, ours: Array, theirs: Array) -> dict[str, object]:
        lower, higher = max((theirs - ours).max(), 0), max((ours - theirs).max(), 0)
        relation = _RELATIONS[bool(lower > self.nothing), bool(higher > self.nothing)]
        return {"relation": relation, "most_below": lower, "most_above": higher}


_RELATIONS = {
    (True, False): "more cautious",
    (False, True): "less cautious",
    (True, True): "they cross",
    (False, False): "the same",
}
