"""Modules are checked here one by one, with their packages' `__init__`. import-linter holds the folders."""

from graphlib import TopologicalSorter

import grimp


def test_the_engine_has_no_import_circle():
    graph = grimp.build_graph("analysis", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    order = list(TopologicalSorter(imports).static_order())  # raises CycleError, which names the circle
    assert order.index("analysis.method.schema") < order.index("analysis.checks.method")
