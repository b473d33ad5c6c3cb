"""Libraries that are imported without their unused parts work as if they were whole."""

import importlib
import subprocess
import sys
from importlib.metadata import version

import pytest

from hcrpipe.core import imports


@pytest.fixture
def library(tmp_path, monkeypatch):
    """Writes the module `user`, which may import `heavy`, and imports it lightly."""
    (tmp_path / "heavy.py").write_text("LIMIT = 3\nclass Base: ...\ndef twice(x): return 2 * x")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(imports, "_is_allowed", True)

    def load(source):
        (tmp_path / "user.py").write_text(source)
        importlib.invalidate_caches()
        return imports.import_lightly("user", {"heavy": ("twice", "Base")})

    yield load
    for name in ("user", "heavy"):
        sys.modules.pop(name, None)


@pytest.mark.parametrize("use", ["twice(4) == 8", "heavy.LIMIT == 3"])
def test_a_part_is_imported_when_it_is_first_used(library, use):
    user = library("import heavy\nfrom heavy import twice")
    assert "heavy" not in sys.modules
    assert eval(use, vars(user))
    assert sys.modules["heavy"].__file__.endswith("heavy.py")


def test_a_library_that_needs_more_than_a_stand_in_gets_the_real_module(library):
    user = library("from heavy import Base\nclass Own(Base): ...")
    assert issubclass(user.Own, sys.modules["heavy"].Base)


def test_a_program_that_calls_hcrpipe_gets_its_libraries_whole(library, monkeypatch):
    monkeypatch.setattr(imports, "_is_allowed", False)
    assert library("from heavy import twice").twice is sys.modules["heavy"].twice


def test_scipy_gives_the_same_numbers_and_the_rest_of_it_still_works():
    program = """
import sys, numpy as np
from hcrpipe.core import imports
if sys.argv[1] == "light":
    imports.allow()
names = "ndtr ndtri log_ndtr ndtri_exp erfcx stdtrit betaincinv".split()
functions, splines = list(map(imports.special, names)), imports.import_lightly("scipy.interpolate")
x, y = np.arange(9.0), np.random.default_rng(1).random(9)
print(splines.make_smoothing_spline(x, y, lam=0.1)(y).tolist())
print(splines.PchipInterpolator(x, y)(y).tolist())
print({"scipy.special", "scipy.optimize", "numpy.f2py"}.isdisjoint(sys.modules))
print(splines.RBFInterpolator(x[:, None], y, neighbors=5)(y[:, None]).tolist())
import scipy.special, scipy.optimize
print([f is getattr(scipy.special, name) for f, name in zip(functions, names)])
print(scipy.optimize.brentq(np.cos, 1, 2), scipy.special.comb(5, 2), np.testing.__file__)
"""
    light, whole = (
        subprocess.check_output([sys.executable, "-c", program, how], text=True).splitlines()
        for how in ("light", "whole")
    )
    assert whole.pop(2) == "False"
    assert light.pop(2) == "True" or not version("scipy").startswith("1.17.")
    assert light == whole
    assert "False" not in light[3]


@pytest.mark.slow
def test_matplotlib_draws_the_same_without_its_lists_of_properties():
    program = """
import hashlib, io, sys
from hcrpipe.core import imports
if sys.argv[1] == "light":
    imports.allow()
imports.import_matplotlib()
from matplotlib import artist, figure, patches
drawn, file = figure.Figure(), io.BytesIO()
drawn.subplots().bar([1, 2], [3, 4])[0].set(hatch="/")
drawn.savefig(file, format="raw")
print("hatch" in patches.Patch.set.__doc__, len(artist.kwdoc(patches.Patch)))
print(hashlib.sha256(file.getvalue()).hexdigest())
"""
    light, whole = (
        subprocess.check_output([sys.executable, "-c", program, how], text=True).split()
        for how in ("light", "whole")
    )
    assert (light[0], whole[0]) == ("False", "True")
    assert light[1:] == whole[1:]
