"""Stock Synthesis's MCMC files, made up for a public report."""

import re
import shutil

import numpy as np
import pandas as pd
from support import shared

import hcrpipe
from hcrpipe.core.text import read_text

NAMES = ("posteriors.sso", "derived_posteriors.sso")


def copy_report(name, folder):
    """The copy's parameters and derived quantities, by their labels."""
    folder.mkdir(parents=True, exist_ok=True)
    path = next(shared(f"data/{name}").glob("Report.sso*"))
    text = read_text(shutil.copyfile(path, folder / path.name), 10**9)
    pattern = r"(?m)^ ?((?:S[SP]B|Recr)_(?:\d+|Virgin|[Uu]nfished)) +(\S+)"
    found = re.findall(r"(?m)^\d+ ((?:NatM|SR_|L_at)\S+) (\S+)", text), re.findall(pattern, text)
    return [{label: float(x) for label, x in each} for each in found]


def scaled(parameters, derived, factors):
    """Draws whose stocks are the report's times these factors."""
    drawn = {"SR_LN(R0)": parameters["SR_LN(R0)"] + np.log(factors)}
    return drawn, {label: x * np.array(factors) for label, x in derived.items()}


def write_chain(folder, parameters, derived):
    for name, columns in zip(NAMES, (parameters, derived), strict=True):
        count = len(next(iter(columns.values())))
        opening = {"Iter": 1 + np.arange(count), "Objective_function": 100 + np.arange(count) % 7}
        text = pd.DataFrame(opening | columns).to_csv(sep=" ", index=False, float_format="%.6g")
        (folder / name).write_text(text.replace("\n", " \n"))


def study_of(folder, replicates=3, **stock):
    """With the source's own curve and benchmarks."""
    own = {"recruitment": hcrpipe.read_stock(folder).productivity.recruitment}
    own |= {"biology_years": "benchmarks", "selectivity_years": "benchmarks"}
    stock = (
        {"model": "age_structured", "source": str(folder), "uncertainty": "source"} | own | stock
    )
    stock = {key: x for key, x in stock.items() if x is not None}
    rules = [{"name": "plain", "type": "constant_f", "f": 0.1}]
    return {"name": "mcmc", "replicates": replicates, "years": 4, "stock": stock, "rules": rules}
