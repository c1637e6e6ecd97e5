"""`make lint` checks the layers of packages. This checks the modules within them."""

import grimp

from rpbcheck.circuit.graphs import strongly_connected_components


def test_no_modules_import_each_other_even_inside_a_function():
    graph = grimp.build_graph("rpbcheck", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert "rpbcheck.cli.program" in imports["rpbcheck.cli"]
    assert [each for each in strongly_connected_components(imports) if len(each) > 1] == []
