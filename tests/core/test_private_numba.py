"""Kernels give the same bits when one of Numba's private interfaces has changed."""

import json
import os
import subprocess
import sys

import pytest

# What Numba needs itself is hidden from hcrpipe alone. hcrpipe is imported afresh for each break.
PROGRAM = """
import builtins, contextlib, hashlib, json, shutil, sys, warnings
from unittest import mock
import numba, numpy as np
from numba.core import codegen, compiler, dispatcher

def hidden(wanted, module_is=None):
    real = builtins.__import__
    def importing(name, scope=None, local=None, names=(), level=0):
        if (scope or {}).get("__name__", "").startswith("hcrpipe") and wanted in (names or ()):
            if module_is is None:
                raise ImportError(wanted)
            return mock.Mock(**{wanted: module_is})
        return real(name, scope, local, names, level)
    return mock.patch("builtins.__import__", importing)

def gone(owner, name):
    def missing(self):
        if sys._getframe(1).f_globals["__name__"].startswith("hcrpipe"):
            raise AttributeError(name)
        return vars(self)[name] if name in vars(self) else real.__get__(self)
    real = getattr(owner, name, None)
    store = lambda self, value: vars(self).__setitem__(name, value)
    return mock.patch.object(owner, name, property(missing, store), create=True)

def jit(function=None, jit=numba.jit, **options):
    assert "pipeline_class" not in options
    return jit(function, **options)

BREAKS = {
    "nothing": contextlib.nullcontext(),
    "initialize": hidden("rtsys", object()),
    "_rebuild": mock.patch.object(compiler.CompileResult, "_rebuild", lambda: None),
    **{name: hidden(name) for name in ("Compiler", "CompileResult", "rtsys", "dumps")},
    "pipeline_class": mock.patch("numba.jit", jit),
    "state": gone(compiler.Compiler, "state"),
    "_cache": gone(dispatcher.Dispatcher, "_cache"),
    "_reduce": mock.patch.object(compiler.CompileResult, "_reduce", None),
    "magic_tuple": gone(codegen.CPUCodegen, "magic_tuple"),
    "has_dynamic_globals": gone(codegen.CPUCodeLibrary, "has_dynamic_globals"),
}
found = {}
for name, broken in BREAKS.items():
    if name not in ("initialize", "_rebuild"):  # those two read what is on disk
        shutil.rmtree(numba.config.CACHE_DIR, ignore_errors=True)
    for module in ("hcrpipe.core.jit", "hcrpipe.core.compile_cache"):
        sys.modules.pop(module, None)
    with broken, warnings.catch_warnings(record=True) as said:
        warnings.simplefilter("always")
        from hcrpipe.core.jit import decay, kernel

        @kernel
        def survive(rate, out):
            for lane in range(len(rate)):
                out[lane] = decay(rate[lane]) * rate[lane] + 0.1

        rate, out = np.linspace(0, 9, 1003), np.empty(1003)
        survive(rate, out)
    np.testing.assert_allclose(out, np.exp(-rate) * rate + 0.1, rtol=1e-14)
    found[name] = hashlib.sha256(out).hexdigest(), any("slower" in str(x.message) for x in said)
print(json.dumps(found))
"""


@pytest.mark.slow
def test_each_private_interface_may_break_at_the_cost_of_speed_alone(tmp_path):
    (program := tmp_path / "program.py").write_text(PROGRAM)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path / "cache")}
    done = subprocess.run([sys.executable, program], env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    found = json.loads(done.stdout)
    bits, warned = found.pop("nothing")
    assert not warned
    assert len(found) == 12
    assert found == {name: [bits, True] for name in found}
