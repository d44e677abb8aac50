"""`python launch.py MODULE ARGS` is `python -m MODULE ARGS` with this copy of psep importable.

A step's conda environment doesn't hold psep. PYTHONPATH won't do: once psep is installed, its
parent folder is site-packages, whose other packages would shadow the pinned ones.
"""

import runpy
import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path

if __name__ == "__main__":
    spec = spec_from_file_location("psep", Path(__file__).parents[1] / "__init__.py")
    assert spec is not None
    assert spec.loader is not None
    sys.modules["psep"] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules["psep"])
    del sys.argv[0]
    runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
