"""What the contracts of `make lint` cannot see: circles through an `__init__.py`, or between app.py and cli.py."""

import graphlib

import grimp


def test_no_module_imports_itself_through_others():
    graph = grimp.build_graph("app", "cli", "components", "engine", "jobs", "pages", "server", cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    order = list(graphlib.TopologicalSorter(imports).static_order())  # names the circle, if there is one
    assert order.index("engine") < order.index("app") < order.index("cli")
