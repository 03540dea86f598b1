"""The public names load lazily, and a first call loads only what it needs."""

import ast
import subprocess
import sys
from pathlib import Path

import geopaq


def test_type_checkers_and_programs_get_the_same_public_names():
    tree = ast.parse(Path(geopaq.__file__).read_text("utf-8"))
    typed = {
        node.names[0].name: node.module
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and node.names[0].asname
    }
    assert sorted(typed) == geopaq.__all__
    assert all(getattr(geopaq, name) is vars(sys.modules[typed[name]])[name] for name in typed)


def test_a_variogram_and_a_kriging_load_only_what_they_need():
    program = """if True:
        import sys, geopaq
        points, values = [(0, 0), (1, 0), (0, 2), (3, 3)], [1, 2, 3, 5]
        geopaq.variogram(points, values)
        assert "scipy.spatial" not in sys.modules
        geopaq.krige(points, values, model="exp(1, 2)", at=[(1, 1)])
        assert not {"scipy.optimize", "geopaq.charts", "geopaq.session"} & sys.modules.keys()
    """
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
