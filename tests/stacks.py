"""Random studies: a stock, a way of managing it, and a rule under a stack of modifiers."""

import random

AT_AGE = {
    "model": "age_structured",
    "natural_mortality": 0.3,
    "maturity": [0, 0.2, 0.7, 1, 1],
    "weight": [0.1, 0.4, 0.9, 1.4, 2.0],
    "selectivity": [0.1, 0.5, 1, 1, 1],
}
OTHER_STOCKS = [
    {
        "model": "constant_recruitment",
        "natural_mortality": 0.2,
        "recruits": 100,
        "start_biomass": "0.6 * ssb_msy",
    },
    {
        "model": "two_stage",
        "young": {"weight": 1, "fecundity": 10, "natural_mortality": 0.4},
        "adult": {"weight": 3, "fecundity": 30, "natural_mortality": 0.2},
        "egg_mortality": 2,
        "density_dependence": 0.0001,
    },
    {
        "model": "mass_balance",
        "natural_mortality": 0.2,
        "f_msy": 0.4,
        "ssb_msy": 250,
        "growth": 1.4,
    },
]
BY_SIZE = [
    {"type": "constant_f", "f": "0.9 * f_msy"},
    {"type": "ramp", "f": "f_msy", "lower": "0.1 * ssb_msy", "upper": "1.5 * ssb_msy"},
    {"type": "ices", "f": "1.3 * f_msy", "trigger": "ssb_msy", "blim_clause": True},
    {"type": "tier_3", "f": "f_msy", "upper": "1.3 * ssb_msy"},
    {"type": "rebuild", "years": 3},
    {"type": "p_star", "cv": 0.6},
    {"type": "harvest_rate", "rate": 0.15},
    {"type": "escapement", "escapement": "0.3 * ssb_msy", "share": 0.3},
    {"type": "proportional_threshold", "f": "f_msy", "threshold": "0.3 * ssb_msy"},
]
LOOKING_BACK = [
    {"type": "smoothed_harvest_rate", "rate": 0.15, "trigger": "ssb_msy"},
    {
        "type": "decision_table",
        "indicators": {"status": [0.913], "ssb_trend": [0.0013], "f_ratio": [0.77]},
        "levels": [f"{x / 10} * f_msy" for x in range(3, 11)],
    },
    {"type": "percent_change", "share_of_ofl": 0.9},
]
FEELS_ITS_AGE = [{"type": "pacific_buffer"}, {"type": "p_star", "cv": 1, "cv_by_year": [0.5, 2]}]
BY_INDEX = [
    {"type": "rb", "lowest_index": "0.3 * ssb_msy", "multiplier": 1},
    {"type": "chr", "rate": 0.3, "lowest_index": "0.3 * ssb_msy", "index_years": 2},
]
CAPS = [
    {"type": "max_change", "up": 0.06, "down": 0.08},
    {"type": "max_change", "up": 0.03, "down": 0.03, "above": "0.87 * ssb_msy"},
]
BOUNDS = [
    {"type": "quota_bounds", "min": "0.6 * msy", "max": "0.95 * msy"},
    {"type": "quota_bounds", "max_f": "0.7 * f_msy"},
]
METHODS = ["held", "projected", "average", "largest_constant"]


class Dice(random.Random):
    def some(self, options, chance=0.5):
        return [self.choice(options)] if self.random() < chance else []

    def stock(self, noisy):
        if self.random() < 0.3:
            return self.choice(OTHER_STOCKS)
        first = self.choice([0, 1, 3])
        recruitment = {"curve": "beverton_holt", "steepness": 0.7, "unfished_ssb": 50_000}
        stock = AT_AGE | {
            "ages": [first, first + 4],
            "recruitment": recruitment | {"sd": 0.5 * noisy},
            "start": {"depletion": self.choice([0.15, 0.3, 0.7])},
        }
        for more in (
            {"f_before_spawning": self.choice([0.3, 0.8]), "m_before_spawning": 0.5},
            {"landed_fraction": [0.2, 0.6, 1, 1, 1]},
        ):
            stock |= more if self.random() < 0.4 else {}
        return stock

    def study(self, noisy):
        plan = {
            "control": self.choice(["quota", "f"]),
            "quota_on": self.choice(["catch", "landings"]),
            "lag": self.choice([0, 1, 2]),
            "last_quota": "0.8 * msy",
            "survey": {"sd": 0.2 * noisy},
        }
        if plan["control"] == "quota":
            plan["fishing_year_starts"] = self.choice([1, 5, 9])
        if noisy:
            plan["assessment_error"] = {"sd": 0.2, "bias": 0.1}
            plan["implementation_error"] = {"sd": 0.1}
        stock = self.stock(noisy)
        self.knows_last_year = stock["model"] not in ("constant_recruitment", "mass_balance")
        return {
            "replicates": 5 if noisy else 1,
            "years": 14,
            "stock": stock,
            "management": plan,
            "reference_points": {"blim": "0.8 * ssb_msy"},
        }

    def rule(self, rules, interval=(), banks=False, agrees=False):
        """In any order that a study may give."""
        rule = self.choice(rules)
        while rule["type"] == "decision_table" and not self.knows_last_year:
            rule = self.choice(rules)
        free = [*interval, *self.some(CAPS), *self.some(BOUNDS)]
        self.shuffle(free)
        patterns = ["alternate", "bank", "borrow", "smooth"]
        modifiers = [
            *self.some([{"type": "bins", "count": 5}], 0.15 * (rule in BY_SIZE)),
            *free,
            *self.some([{"type": "banking", "pattern": x} for x in patterns], 0.3 * banks),
            *self.some([{"type": "agreed_catches", "catches": ["0.7 * msy"]}], 0.3 * agrees),
        ]
        kinds = [modifier["type"] for modifier in modifiers]
        earliest = kinds.index("interval") + 1 if interval else int("bins" in kinds)
        if self.random() < 0.6:
            modifiers.insert(self.randint(earliest, len(modifiers)), {"type": "forecast"})
        return rule | {"modifiers": modifiers}


class PlainDice(Dice):
    """Studies that tests/plain_management.py can follow, in which forecasts go wrong."""

    def plain_study(self):
        stock = AT_AGE | {
            "ages": [1, 5],
            "recruitment": {"curve": "beverton_holt", "steepness": 0.75, "unfished_ssb": 50_000},
            "start": {"depletion": self.uniform(0.2, 0.8)},
            "changes": [
                {"of": "recruitment", "factor": self.uniform(0.5, 1.6), "from_year": 3},
                {"of": "natural_mortality", "factor": self.uniform(0.7, 1.5), "from_year": 5},
            ],
        }
        stock["recruitment"]["sd"] = 0
        if self.random() < 0.3:
            stock |= {"f_before_spawning": 0.4, "m_before_spawning": 0.5}
        plan = {"control": self.choice(["quota", "f"]), "lag": self.choice([0, 1, 2, 3])}
        if plan["control"] == "quota":
            plan["fishing_year_starts"] = self.choice([1, 5, 9])
        if self.random() < 0.3:
            stock["landed_fraction"], plan["quota_on"] = [0.2, 0.6, 1, 1, 1], "landings"
        if self.random() < 0.7:
            plan["last_quota"] = self.uniform(3000, 7000)
        for error in self.some(["assessment_error", "implementation_error"], 0.6):
            plan[error] = {"sd": 0, "bias": self.uniform(-0.2, 0.2)}
        return {
            "replicates": 1,
            "years": 12,
            "stock": stock,
            "management": plan,
            "reference_points": {"f_msy": 0.3},
            "rules": [self.plain_rule()],
        }

    def plain_rule(self, is_outer=True):
        """Any of our modifiers, in any order that a study may give."""
        u = self.uniform
        by_size = [
            {"type": "constant_f", "f": u(0.15, 0.5)},
            {"type": "ramp", "f": u(0.2, 0.5), "lower": u(0, 9000), "upper": u(15_000, 30_000)},
            {"type": "harvest_rate", "rate": u(0.1, 0.25)},
        ]
        others = [
            {"type": "constant_catch", "catch": u(2000, 6000)},
            {"type": "smoothed_harvest_rate", "rate": u(0.1, 0.25), "trigger": 20_000},
            {"type": "pacific_buffer", "p_star": 0.4},
        ]
        rule = self.choice(2 * by_size + others)
        bins = [
            {"type": "bins", "count": 4, "up_to": 30_000},
            {"type": "bins", "edges": [9000, 16_000, 24_000]},
        ]
        first = self.some(bins, 0.2 * (rule in by_size))
        years = self.choice([1, 2, 3, 3, 4])
        intervals = [{"type": "interval", "years": years, "method": x} for x in METHODS]
        cap = {"type": "max_change", "up": u(0.03, 0.3), "down": u(0.05, 0.3)}
        bounds = [{"min": u(1000, 4000), "max": u(4500, 8000)}, {"max_f": u(0.2, 0.4)}]
        free = [
            *self.some(intervals, 0.8 if is_outer else 0.5),
            *self.some([cap, cap | {"above": u(12_000, 25_000)}]),
            *self.some([{"type": "quota_bounds"} | x for x in bounds], 0.4),
        ]
        last = []
        if is_outer:
            switch = {"type": "switch", "years": self.randint(1, 6)}
            free += self.some([switch], 0.3)
            bank = {"type": "banking", "share": u(0.05, 0.3)}
            bank["pattern"] = self.choice(["alternate", "bank", "borrow", "smooth"])
            last += self.some([bank, bank | {"above": u(12_000, 25_000)}])
            agreed = [u(2000, 6000) for _ in range(self.randint(1, 3))]
            last += self.some([{"type": "agreed_catches", "catches": agreed}], 0.2)
        self.shuffle(free)
        modifiers = [*first, *free, *last]
        kinds = [x["type"] for x in modifiers]
        if "switch" in kinds:
            other = self.plain_rule(is_outer=False)
            if "interval" in kinds[kinds.index("switch") :]:  # one interval acts on a rule
                other["modifiers"] = [x for x in other["modifiers"] if x["type"] != "interval"]
            if kinds[kinds.index("switch") + 1 :] in ([], ["agreed_catches"]):
                other["modifiers"] += self.some([bank], 0.7)
            switch[self.choice(["first", "then"])] = other
        projects = [i for i, x in enumerate(modifiers) if x.get("method", "held") != "held"]
        if self.random() < 0.6:
            earliest = projects[0] + 1 if projects else len(first)
            modifiers.insert(self.randint(earliest, len(modifiers)), {"type": "forecast"})
        return rule | {"modifiers": modifiers}
