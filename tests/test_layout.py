"""The shape of the source, as far as the import rules in pyproject.toml cannot state it."""

import ast

import grimp
import networkx as nx
import pytest
from helpers import ROOT

import fairride

FILES = [file for file in (ROOT / "fairride").rglob("*.py") if file.name != "__init__.py"]


def test_no_two_folders_import_each_other():
    def folder(module):
        return module if graph.find_children(module) else module.rpartition(".")[0]

    graph = grimp.build_graph("fairride", cache_dir=None)
    folders = nx.DiGraph(
        (folder(module), folder(imported))
        for module in graph.modules
        for imported in graph.find_modules_directly_imported_by(module)
        if folder(module) != folder(imported) and imported not in ("fairride", "fairride.version")
    )
    assert folders.has_edge("fairride.inputs.maps", "fairride.inputs.readers")
    assert list(nx.simple_cycles(folders)) == []


def test_no_folder_hides_a_public_name():
    assert {path.stem for path in (ROOT / "fairride").iterdir()} & set(fairride.__all__) == set()


@pytest.mark.slow
def test_python_calls_no_loop_that_is_only_part_of_a_kernel():
    """It would run uncompiled, with the right result and a hundred times as slowly."""
    parts, used = set(), []
    for file in FILES:
        module = ".".join(file.relative_to(ROOT).with_suffix("").parts)
        nodes = list(ast.walk(ast.parse(file.read_text(encoding="utf-8"))))
        home = {a.name: n.module for n in nodes if isinstance(n, ast.ImportFrom) for a in n.names}
        for function in (n for n in nodes if isinstance(n, ast.FunctionDef)):
            marks = {getattr(mark, "id", "") for mark in function.decorator_list}
            if "inner" in marks:
                parts.add((module, function.name))
            elif not marks & {"kernel", "always_compiled"}:
                names = (n.id for n in ast.walk(function) if isinstance(n, ast.Name))
                used += [(home.get(name, module), name) for name in names]
    assert ("fairride.support.kernels", "span") in parts
    no_loop_inside = {"could_meet", "cell"}
    assert {name for home, name in used if (home, name) in parts} <= no_loop_inside
