"""A made-up stock as SAM's input files."""

import numpy as np

YEARS = range(1991, 2021)
CFG = """# Two surveys follow the catch.
$minAge
 1
$maxAge
 4
$maxAgePlusGroup
 1 0 0
$keyLogFsta
  0  1  2  2
 -1 -1 -1 -1
 -1 -1 -1 -1
$corFlag
 0
$keyLogFpar
 -1 -1 -1 -1
  0  1  1 -1
  2 -1 -1 -1
$keyVarObs
  0  0  0  0
  1  1  1 -1
  2 -1 -1 -1
$obsCorStruct
 "ID" "ID" "ID"
$stockRecruitmentModelCode
 0
$fbarRange
 2 3
$keyBiomassTreat
 -1 -1 0
$obsLikelihoodFlag
 "LN" "LN" "LN"
$fracMixN
 0
"""
WEIGHT, MATURITY = np.array([0.3, 0.8, 1.5, 2.5]), np.array([0, 0.5, 1, 1])


def rows(values):
    return "".join(" ".join(f"{x:.6g}" for x in row) + "\n" for row in np.atleast_2d(values))


def write_stock(folder, seed=1, f_walks=3):
    """The surveys are a year ahead of the catches. Returns the true SSB."""
    rng = np.random.default_rng(seed)
    f = [0.1, 0.3, 0.4] * np.exp(rng.normal(0, 0.12, (30, f_walks)).cumsum(axis=0))
    f, n = f[:, [0, 1, 2, 2]], np.zeros((30, 4))
    z, n[0] = f + 0.2, [1000, 700, 400, 400]
    for t in range(1, 30):
        left = n[t - 1] * np.exp(-z[t - 1])
        n[t] = [n[t - 1, 0], *left[:2], left[2:].sum()] * np.exp(rng.normal(0, [0.3, *[0.15] * 3]))
    ssb = n @ (WEIGHT * MATURITY)

    def seen(values):
        return values * np.exp(rng.normal(0, 0.15, values.shape))

    tables = {"cn": (1, seen(n * f / z * -np.expm1(-z))[:-1]), "nm": (3, 0.2), "mo": (2, MATURITY)}
    folder.mkdir(exist_ok=True)
    for name, (layout, values) in (tables | {"sw": (2, WEIGHT), "cw": (2, WEIGHT)}).items():
        head = f"Made up\n1 2\n1991 {2019 if name in ('cn', 'cw') else 2020}\n1 4\n{layout}\n"
        (folder / f"{name}.dat").write_text(head + rows(values))
    survey = np.column_stack([[2] * 30, seen(0.02 * n * np.exp(-0.25 * z))[:, :3]])
    eggs = np.column_stack([[1] * 30, seen(0.01 * ssb)])[20:]
    (folder / "survey.dat").write_text(
        f"Made up\n102\nTrawl\n1991 2020\n1 1 0 0.5\n1 3\n{rows(survey)}"
        f"Eggs\n2011 2020\n1 1 0 0\n-1 -1\n{rows(eggs)}"
    )
    (folder / "model.cfg").write_text(CFG)
    return ssb


def write_weights(folder, variances=False):
    """Weights for the catch before 2000, and for all of Trawl. Returns both, as [year, age]."""
    rng, level = np.random.default_rng(2), 0.03 if variances else 20
    catch, trawl = (np.round(level * rng.uniform(0.4, 2, x), 4) for x in ((29, 4), (30, 3)))
    catch[9:] = np.nan
    (folder / "cn_weights.dat").write_text("Made up\n1 2\n1991 2019\n1 4\n1\n" + rows(catch))
    head = "Made up\n101\nTrawl\n1991 2020\n1 1 0 0.5\n1 3\n"
    (folder / "survey_weights.dat").write_text(head + rows(np.column_stack([[1] * 30, trawl])))
    (folder / "model.cfg").write_text(f"{CFG}$fixVarToWeight\n {variances:d}\n")
    return catch, trawl


def set_line(path, number, text):
    lines = path.read_text().split("\n")
    lines[number - 1] = text
    path.write_text("\n".join(lines))
