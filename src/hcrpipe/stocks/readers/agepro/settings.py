"""The sections of AGEPRO's input file. One that is not listed here is refused by name."""

from hcrpipe.stocks.readers.agepro.at_age import WEIGHTS
from hcrpipe.stocks.readers.agepro.sections import Sections
from hcrpipe.stocks.source_settings import Setting

OF_ITS_OWN_OUTPUT = ("CASEID", "OPTIONS", "SCALE")

SETTINGS: tuple[Setting[Sections], ...] = (
    Setting("GENERAL, BOOTSTRAP, RETROADJUST", "Followed: they give the sizes and the start."),
    Setting(
        ", ".join([*WEIGHTS, "NATMORT", "MATURITY", "FISHERY", "DISCARD", "BIOLOGICAL", "BOUNDS"]),
        "Followed: they give the values at age, their noise and their bounds.",
    ),
    Setting("RECRUIT", "Followed. A recruitment model that is not supported is refused by name."),
    Setting(
        "HARVEST, PSTAR, REBUILD, REFPOINT, PERC",
        "Followed in the projection. PSTAR together with REBUILD is refused.",
    ),
    Setting(", ".join(OF_ITS_OWN_OUTPUT), "Not needed: they shape AGEPRO's own report."),
)
