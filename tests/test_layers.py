"""Imports run one way, and heavy libraries load only where they are needed."""

import ast
import subprocess
import sys
from pathlib import Path

import pytest

import osp_quantum as osp

PACKAGE = Path(osp.__file__).parent
BASE = {"errors", "limits", "progress"}
ALLOWED = {
    "errors": set(),
    "progress": set(),
    "limits": {"errors"},
    "values": BASE,
    "files": BASE | {"values"},
    "catalog": BASE | {"values", "files"},
    "proof": BASE | {"values"},
    "synthesis": BASE | {"values"},
    "solver": BASE | {"values", "files", "catalog", "synthesis", "proof"},
    "circuit": BASE | {"values", "files", "synthesis"},
    "simulation": BASE | {"values", "files", "catalog", "synthesis", "circuit"},
    "plots": BASE | {"values", "files", "catalog", "synthesis", "simulation"},
}
ALLOWED["workflows"] = set(ALLOWED)
ALLOWED["cli"] = {*ALLOWED, "__init__"}
# Each library, and how the paths of the modules that may import it begin.
HEAVY = {
    "qiskit": ("circuit/", "simulation/aer"),
    "qiskit_aer": ("simulation/aer",),
    "cvxpy": ("solver/conic/",),
    "matplotlib": ("plots/",),
    "typer": ("cli/",),
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


def test_imports_run_one_way():
    modules = [path for path in PACKAGE.rglob("*.py") if not path.match("osp_quantum/__*__.py")]
    assert len(modules) > 50
    for path in modules:
        name = path.relative_to(PACKAGE).as_posix()
        layer = name.split("/")[0].removesuffix(".py")
        for top, *rest in imports(path):
            if top == "osp_quantum":
                assert (rest or ["__init__"])[0] in ALLOWED[layer] | {layer}, name
            elif top in HEAVY:
                assert name.startswith(HEAVY[top]), f"{name} imports {top}"


@pytest.mark.parametrize(
    ("code", "absent"),
    [
        ("import osp_quantum.cli", "numpy scipy qiskit cvxpy matplotlib flint"),
        ("osp.certify(osp.load('k2-n6'))", "osp_quantum.solver scipy qiskit cvxpy"),
        ("osp.verify(osp.solve(2, 6).witness)", "qiskit cvxpy matplotlib dask"),
    ],
)
def test_heavy_libraries_stay_unloaded(code, absent):
    script = f"import sys, osp_quantum as osp; {code}; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert not set(loaded) & set(absent.split())


def test_the_flat_api_is_whole_and_documented():
    lazy = {name for names in osp._HOMES.values() for name in names.split()}
    typed = {parts[-1] for parts in imports(PACKAGE / "__init__.py") if parts[0] == "osp_quantum"}
    assert lazy == typed == set(osp.__all__)
    page = (PACKAGE.parent / "docs" / "api.md").read_text()
    for name in osp.__all__:
        assert getattr(osp, name).__doc__, name
        assert f"`{name}" in page, name
