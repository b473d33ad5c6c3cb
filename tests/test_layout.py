"""The source keeps to the layout that docs/architecture.md shows."""

import ast
import graphlib
import re

import pytest
from support import ROOT

SOURCE = ROOT / "src"
MODULES = {
    ".".join(path.relative_to(SOURCE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in SOURCE.rglob("*.py")
}
PACKAGES = re.findall(r"(?m)^\| `(\w+)` \|", (ROOT / "docs/architecture.md").read_text("utf-8"))


def imports_of(text):
    """Those inside functions, and those for the type checker, count too."""
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name in MODULES)
        elif isinstance(node, ast.ImportFrom) and node.module in MODULES:
            names = (f"{node.module}.{alias.name}" for alias in node.names)
            yield from (name if name in MODULES else node.module for name in names)


GRAPH = {name: set(imports_of(path.read_text("utf-8"))) for name, path in MODULES.items()}


def test_there_is_no_import_circle():
    graphlib.TopologicalSorter(GRAPH).prepare()
    late = "def f():\n    from hcrpipe.engine import loop"
    with pytest.raises(graphlib.CycleError):
        circle = GRAPH | {"hcrpipe.core.arrays": set(imports_of(late))}
        graphlib.TopologicalSorter(circle).prepare()


def test_packages_import_only_from_those_listed_above_them():
    assert set(PACKAGES) == {x.parent.name for x in SOURCE.glob("hcrpipe/*/__init__.py")}
    rank = {name: index for index, name in enumerate(PACKAGES)} | {"api": len(PACKAGES) - 1.5}
    for name, used in GRAPH.items():
        if (own := rank.get([*name.split("."), ""][1])) is not None:
            assert all(rank.get([*x.split("."), ""][1], 0) <= own for x in used), name


def test_each_package_has_its_folder_of_tests():
    folders = {
        path.relative_to(ROOT / "tests").parent for path in ROOT.glob("tests/*/**/test_*.py")
    }
    assert set(PACKAGES) <= {folder.parts[0] for folder in folders}
    apart = {folder.as_posix() for folder in folders if not (SOURCE / "hcrpipe" / folder).is_dir()}
    assert apart == {"papers", "release", "workflow"}


def inline_formulas(text):
    """Each 1 - exp(-Z) of Baranov's catch, and each product with the survival exp(-Z)."""
    mortality = r"np\.exp\(-.*(\b[fmz]\b|mortality|fishing|exposure)"
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Call) and ast.unparse(node.func).endswith("expm1"):
            if ast.unparse(node.args[0]).startswith("-"):
                yield ast.unparse(node)
        elif isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult | ast.Sub):
            is_constant = isinstance(node.left, ast.Constant) and node.left.value != 1
            if not is_constant and re.match(mortality, ast.unparse(node.right)):
                yield ast.unparse(node)


def test_baranovs_catch_and_the_survivors_are_written_only_in_equations_and_kernels():
    for copy in ("n * f / z * -np.expm1(-z)", "1 - np.exp(-f - m)", "n * np.exp(-t * self.z)"):
        assert list(inline_formulas(copy))
    for name, path in MODULES.items():
        if not name.startswith("hcrpipe.equations") and not name.endswith(("kernels", "equations")):
            text = path.read_text("utf-8")
            assert "exp" not in text or not list(inline_formulas(text)), name
