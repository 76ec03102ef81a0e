"""The launcher, the pins and the direction of imports."""

import ast
import itertools
import re
import subprocess
import sys
import tomllib
from graphlib import TopologicalSorter
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from mrlib.course import launcher
from mrlib.course.chapters import shipped

ROOT = Path(__file__).resolve().parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_a_students_edits_are_never_overwritten(tmp_path):
    assert launcher.copy_chapters(tmp_path / "new") == []
    first, second, third = (tmp_path / "new" / path.name for path in shipped()[:3])
    edited = first.read_bytes().replace(b"N = ...", b"N = 112")
    first.write_bytes(edited)
    second.write_bytes(b"half a file")
    third.unlink()
    assert launcher.copy_chapters(tmp_path / "new") == [first.name, second.name]
    assert (first.read_bytes(), second.read_bytes()) == (edited, b"half a file")
    assert third.read_bytes() == shipped()[2].read_bytes()


@pytest.mark.parametrize(("words", "folder"), [([], "mrlib-course"), (["my notes"], "my notes")])
def test_other_options_go_to_jupyterlab(words, folder, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(launcher, "_become", lambda command: command)
    command = launcher.main(["lab", *words, "--port", "9000"])
    assert command[-2:] == ["--port", "9000"]
    assert [path.name for path in tmp_path.iterdir()] == [folder]


def test_a_folder_that_is_a_file_is_explained(tmp_path):
    (tmp_path / "taken").write_text("")
    with pytest.raises(SystemExit, match="Name another folder"):
        launcher.main(["lab", str(tmp_path / "taken")])


def pins(*files):
    lines = [line for file in files for line in (ROOT / file).read_text().splitlines()]
    found = [Requirement(line) for line in lines if line[:1].isalnum()]
    assert all(str(pin.specifier).startswith("==") for pin in found)
    here = [pin for pin in found if not pin.marker or pin.marker.evaluate()]
    return {canonicalize_name(pin.name): str(pin.specifier)[2:] for pin in here}


@pytest.mark.parametrize("testing", [False, True])
def test_the_pins_are_exactly_what_pyproject_needs(testing):
    pinned = pins("requirements.txt", *["tests/requirements.txt"] * testing)
    declared = PROJECT["dependencies"] + PROJECT["optional-dependencies"]["test"] * testing
    waiting, seen = [Requirement(text) for text in declared], set()
    while waiting:
        need = waiting.pop()
        name = canonicalize_name(need.name)
        assert name in pinned and need.specifier.contains(pinned[name]), f"{need} is not pinned"
        if (name, *need.extras) not in seen:
            seen.add((name, *need.extras))
            for further in map(Requirement, metadata.requires(name) or []):
                extras = [{"extra": extra} for extra in ("", *need.extras)]
                if not further.marker or any(map(further.marker.evaluate, extras)):
                    waiting.append(further)
    assert set(pinned) == {name for name, *_ in seen}


def test_binder_uses_the_same_pins():
    assert (ROOT / "binder/requirements.txt").read_text() == "-r ../requirements.txt\n-e .\n"


TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        path.read_text(encoding="utf-8")
    )
    for path in (ROOT / "mrlib").rglob("*.py")
}


def imports_of(module):
    """Every module of ours that it names, even inside a function or only for its types."""
    found = set()
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("mrlib"):
            names = [f"{node.module}.{alias.name}" for alias in node.names]
            found |= {name if name in TREES else node.module for name in names}
    return found


def test_imports_point_one_way():
    allowed = {
        "data": {"data"},
        "likelihood": {"data", "likelihood"},
        "abundance": {"data", "likelihood", "abundance"},
        "survival": {"data", "likelihood", "survival"},
        "live": {"data", "likelihood", "live"},
    }
    for module in TREES:
        if layers := allowed.get(f"{module}.".split(".")[1]):
            assert {name.split(".")[1] for name in imports_of(module)} <= layers, module
    graph = {module: imports_of(module) for module in TREES}
    graph["mrlib.data.histories"].remove("mrlib.data.writing")  # .write() reads its own file back
    assert len([*TopologicalSorter(graph).static_order()]) == len(TREES)  # it fails on a circle


def test_the_core_is_built_in_layers():
    order = ["record", "coordinates", "peaks", "search", "diagnosis", "fit", "model", "multinomial"]
    for lower, upper in itertools.combinations(order, 2):
        assert f"mrlib.likelihood.{upper}" not in imports_of(f"mrlib.likelihood.{lower}")


def test_no_file_reads_anothers_private_names():
    for module, tree in TREES.items():
        nodes = list(ast.walk(tree))
        own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
        own |= {
            n.attr
            for n in nodes
            if isinstance(getattr(n, "ctx", 0), ast.Store) and hasattr(n, "attr")
        }
        used = [alias.name for n in nodes if isinstance(n, ast.ImportFrom) for alias in n.names]
        used += [
            node.attr
            for node in nodes
            if isinstance(node, ast.Attribute) and getattr(node.value, "id", "") != "self"
        ]
        private = {name for name in used if re.fullmatch(r"_[a-z]\w*[^_]", name)}
        assert private <= own, module


def test_importing_mrlib_loads_nothing_heavy():
    code = "import sys, mrlib; print({'sympy', 'matplotlib', 'ipywidgets', 'formulaic'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
