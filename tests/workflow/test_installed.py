"""hcrpipe installed away from the checkout. The new environment borrows our dependencies."""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from support import ROOT, herring, save


def call(*arguments, **options):
    finished = subprocess.run(list(map(str, arguments)), capture_output=True, text=True, **options)
    assert finished.returncode == 0, finished.stdout + finished.stderr
    return finished.stdout


def follow_the_tutorial(program, folder, env):
    folder.mkdir()
    page = (ROOT / "docs/tutorial.md").read_text("utf-8")
    for line in "".join(re.findall(r"(?ms)^```sh\n(.*?)^```", page)).splitlines():
        name, *words = shlex.split(line)
        assert name == "hcrpipe"
        assert str(ROOT / "docs") not in call(program, *words, cwd=folder, env=env)
    named = re.findall(r"`((?:results|tutorial|examples)/[^`]*)`", page)
    assert "results/mine/report.html" in named
    assert not [x for x in named if not (folder / x).exists()]
    assert call(program, "docs", "tutorial", cwd=folder, env=env) == page
    call(program, "check", "examples/studies/assessment-in-the-loop.yaml", cwd=folder, env=env)


@pytest.mark.parametrize("route", ["wheel", pytest.param("git", marks=pytest.mark.slow)])
@pytest.mark.slow
def test_it_runs_without_activating_the_environment(tmp_path, route):
    if route == "wheel":
        # By way of the source archive, which must therefore be whole too.
        call(sys.executable, "-m", "build", "--no-isolation", "-o", tmp_path, ROOT)
        [source] = tmp_path.glob("*.whl")
        assert f"pip install {source.name}" in (ROOT / "README.md").read_text("utf-8")
    elif shutil.which("git") and (ROOT / ".git").exists():
        source = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this is not a git checkout")
    home = tmp_path / "env"
    venv.create(home)
    places = sysconfig.get_paths("venv", vars={"base": home, "platbase": home})
    Path(places["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    python = shutil.which("python", path=places["scripts"])
    call(
        python,
        "-m",
        "pip",
        "install",
        "-I",
        "--no-deps",
        "--no-index",
        "--no-build-isolation",
        source,
    )
    program = shutil.which("hcrpipe", path=places["scripts"])

    bare = {k: v for k, v in os.environ.items() if k not in ("VIRTUAL_ENV", "PYTHONPATH")}
    options = {"cwd": tmp_path, "env": bare | {"PATH": os.defpath}}
    code = "import sys, hcrpipe.core.bundle as b; print(b.bundle(), *sys.path, sep='\\n')"
    bundle, *searched = map(Path, call(python, "-c", code, **options).splitlines())
    assert bundle.is_relative_to(home)
    assert not {ROOT, ROOT / "src"} & set(searched)

    if route == "wheel":
        follow_the_tutorial(program, tmp_path / "empty folder", options["env"])
    else:
        call(program, "run", save(tmp_path, herring()), "--cores", 2, **options)
        assert list((tmp_path / "results/herring/figures").rglob("rule_shapes.png"))
        conda = runpy.run_path(Path(__file__).with_name("conda.py"))["install"](tmp_path / "conda")
        options["env"]["PATH"] += f"{os.pathsep}{conda}"
        words = "--out", "apart", "--sdm", "conda", "--until", "simulate"
        call(program, "run", "study.yaml", *words, **options)
        assert str(home) in (tmp_path / "conda/imported").read_text()
