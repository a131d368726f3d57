"""The order of imports, the cost of starting, and the examples in docstrings."""

import ast
import doctest
import importlib
import importlib.util
import subprocess
import sys

import networkx as nx
import pytest
from reference import LAYERS, ROOT

STAGES = [
    "balance",
    "streams",
    "ledger",
    "targets",
    "utilities",
    "network",
    "uncertainty",
    "levels",
    "capital",
    "columns",
    "process",
    "rating",
    "doubts",
    "modes",
    "sizing",
    "retrofit",
    "site",
    "design",
    "audit",
    "cleaning",
]
HEAVY = {
    "charset_normalizer", "chemicals", "defusedxml", "distributed", "highspy", "jinja2", "networkx", "numba", "numpy",
    "pandas", "pandera", "pint", "pyarrow", "pydantic", "python_calamine", "rich.progress", "scipy", "thermo", "xlrd",
    "xlsxwriter", "pinchline.extract.simulators.formats",
}  # fmt: skip
SOURCES = [ROOT / "__init__.py", *(path for layer in LAYERS for path in sorted((ROOT / layer).rglob("*.py")))]


def parts_of(path):
    return ["pinchline", *path.relative_to(ROOT).with_suffix("").parts]


def module_of(path):
    return ".".join(parts_of(path)).removesuffix(".__init__")


MODULES = {module_of(path): path for path in SOURCES}


def imports_of(path):
    """Each import as its module, whether it is relative, and when it runs: at once, in a function, or never."""
    package, tree = ".".join(parts_of(path)[:-1]), ast.parse(path.read_bytes())
    times = {}
    for outer in ast.walk(tree):
        if isinstance(outer, ast.FunctionDef):
            times |= dict.fromkeys(ast.walk(outer), "in a function")
        elif isinstance(outer, ast.If) and ast.unparse(outer.test) == "TYPE_CHECKING":
            times |= dict.fromkeys(ast.walk(outer), "never")
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            module = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            for alias in node.names:
                inner = f"{module}.{alias.name}"
                yield inner if inner in MODULES else module, node.level > 0, times.get(node, "at once")
        elif isinstance(node, ast.Import):
            yield from ((alias.name, False, times.get(node, "at once")) for alias in node.names)


IMPORTS = {name: list(imports_of(path)) for name, path in MODULES.items()}


def rank(parts):
    staged = parts[1] == "pipeline" and parts[2] in STAGES
    return LAYERS.index(parts[1]), STAGES.index(parts[2]) if staged else None


def test_imports_are_relative_and_run_down_the_layers():
    wrong = []
    for name, path in list(MODULES.items())[1:]:
        layer, stage = rank(parts_of(path))
        for module, relative, _ in IMPORTS[name]:
            if not module.startswith("pinchline."):
                continue
            its_layer, its_stage = rank([*module.split("."), ""])
            if not relative or its_layer > layer or (None not in (stage, its_stage) and its_stage > stage):
                wrong.append(f"{name} imports {module}")
    assert wrong == []


def test_no_files_import_each_other_in_a_circle():
    # The public API calls everything, and lends its version number to the files that record it.
    graph = nx.DiGraph((name, one[0]) for name, found in IMPORTS.items() for one in found if name != "pinchline")
    assert [sorted(circle) for circle in nx.strongly_connected_components(graph) if len(circle) > 1] == []


def node_of(module):
    return module if module in MODULES or module in HEAVY else module.split(".")[0]


def test_an_import_inside_a_function_puts_off_a_heavy_library():
    graph = nx.DiGraph()
    for name, found in IMPORTS.items():
        graph.add_node(name)
        for module, _, time in found:
            target = node_of(module)
            graph.add_node(target)
            if time == "at once":
                graph.add_edge(name, target)

    def libraries(module):
        return ({module} | nx.descendants(graph, module)) & HEAVY

    needless = [
        f"{name} imports {module}"
        for name, found in IMPORTS.items()
        for module, _, time in found
        if time == "in a function" and not libraries(node_of(module)) - libraries(name)
    ]
    assert needless == []


@pytest.mark.parametrize(
    "arguments", [["-c", "import pinchline"], ["-m", "pinchline", "--help"], ["-m", "pinchline", "--version"]]
)
def test_starting_loads_no_heavy_library(arguments, tmp_path):
    command = [sys.executable, "-X", "importtime", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True, cwd=tmp_path).stderr
    loaded = {line.rpartition("|")[2].strip().split(".")[0] for line in log.splitlines()}
    assert "pinchline" in loaded
    assert not loaded & HEAVY


@pytest.mark.parametrize(
    "module",
    [module_of(path) for path in SOURCES if b">>> " in path.read_bytes()],
)
def test_docstring_examples(module):
    outcome = doctest.testmod(importlib.import_module(module))
    assert outcome.attempted
    assert not outcome.failed
