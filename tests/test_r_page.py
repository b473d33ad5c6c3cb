"""The code of docs/jobs/r.md, run by R."""

import os
import re
import shutil
import subprocess
import sysconfig

import pandas as pd
import pytest
from support import ROOT

import hcrpipe
from hcrpipe.results.writing import write_table
from hcrpipe.study.document import read_document

BLOCKS = re.findall(r"(?ms)^```r\n(.*?)^```", (ROOT / "docs/jobs/r.md").read_text("utf-8"))
FUNCTIONS = BLOCKS[0]


@pytest.fixture
def folder(tmp_path):
    if not shutil.which("Rscript") and not os.environ.get("CI"):
        pytest.skip("no R is installed, so the R page's code is not run")
    (path := tmp_path / "Zoë's work").mkdir()
    return path


def rscript(folder, code, **variables):
    (folder / "script.R").write_text(code, encoding="utf-8")
    path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    options = {"cwd": folder, "env": os.environ | variables | {"PATH": path}, "encoding": "utf-8"}
    return subprocess.run(["Rscript", "--vanilla", "script.R"], capture_output=True, **options)


@pytest.mark.slow
def test_the_page_gives_what_python_does(folder):
    saving = 'write.csv(variants, "variants.csv"); write.csv(best, "best.csv")'
    finished = rscript(folder, "".join(BLOCKS) + saving)
    assert finished.returncode == 0, finished.stderr
    assert (folder / "from-r.png").read_bytes().startswith(b"\x89PNG")

    # Written out here, so that a value which R wrote wrongly is not on both sides.
    ices = {"type": "ices", "f": {"from": 0.1, "to": 0.45, "step": 0.05}, "blim_clause": False}
    cap = {"type": "max_change", "up": 0.2, "down": 0.2}
    results = hcrpipe.run(
        {
            "seed": 1,
            "replicates": 500,
            "years": 40,
            "evaluate_last": 20,
            "stock": {
                "model": "age_structured",
                "source": ROOT / "docs/tutorial/assessment",
                "fbar_ages": [3, 5],
                "recruitment": {"curve": "hockey_stick", "fit": "bootstrap"},
            },
            "management": {"control": "quota", "lag": 1, "assessment_error": {"sd": 0.2}},
            "reference_points": {"blim": 21100, "btrigger": "1.4 * blim"},
            "limits": {"risk3": 0.05},
            "rules": [
                ices | {"name": "ICES rule", "modifiers": ["forecast"]},
                ices | {"name": "+/-20% a year", "modifiers": [cap, "forecast"]},
            ],
        }
    )
    best = results["best"].query("selection == 'limited' and meets_limits")
    for name, ours in {"variants": results["summary"], "best": best}.items():
        theirs = pd.read_csv(folder / f"{name}.csv")
        assert set(theirs["rule"]) == {"ICES rule", "+/-20% a year"}
        assert list(theirs["label"]) == list(ours["label"])
        for column in ("f", "catch_mean", "risk3_mean", "iav_mean"):
            assert list(theirs[column]) == pytest.approx(list(ours[column]), rel=1e-12)


@pytest.mark.parametrize("locale", ["C", "C.UTF-8"])
def test_values_cross_unchanged_both_ways(folder, locale):
    names = ["Règle 鱈", '=it\'s "so", #1: a\\b', "-5%", "'Tis", "NA"]
    table = {"rule": names, "scenario": "F", "period": "0.10", "x": [1 / 3, -1e-9, None, 1e5, 2]}
    write_table(folder / "tables", "t", [pd.DataFrame(table | {"clear": True})])
    code = """
options(OutDec = ",")
t <- read_table(".", "t")
stopifnot(is.na(t$x[3]), nchar(t$rule[1]) == 7)
write_study(list(t = as.list(t[-3, ]), one = list("a"), named = c(a = 1L), none = NULL), "s.yaml")
"""
    finished = rscript(folder, FUNCTIONS + code, LC_ALL=locale)
    assert finished.returncode == 0, finished.stderr
    assert read_document(folder / "s.yaml").data == {
        "t": {
            "rule": [*names[:2], *names[3:]],
            "scenario": ["F"] * 4,
            "period": ["0.10"] * 4,
            "x": pytest.approx([1 / 3, -1e-9, 1e5, 2], rel=1e-14, abs=0),
            "clear": [True] * 4,
        },
        "one": ["a"],
        "named": {"a": 1},
        "none": None,
    }


@pytest.mark.parametrize(
    ("code", "expected"),
    [
        ('hcrpipe("docs", "no such page")', "status 2"),
        ('write_study(list(f = c(0.1, NA)), "s.yaml")', "anyNA"),
        ('write_study(list(m = diag(2)), "s.yaml")', "dim"),
    ],
)
def test_a_failure_stops_the_script(folder, code, expected):
    finished = rscript(folder, f'{FUNCTIONS}{code}\ncat("went on")')
    assert expected in finished.stderr and "went on" not in finished.stdout
