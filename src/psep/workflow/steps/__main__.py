"""`step MODULE.FUNCTION [PATH ...] <<< JSON` calls FUNCTION(request, *paths)."""

import gc
import json
import sys
from importlib import import_module
from pathlib import Path

from psep.errors import PsepError
from psep.store.files import turn_off_hdf5_locks

if __name__ == "__main__":
    turn_off_hdf5_locks()
    module, function = sys.argv[1].split(".")
    if module != "solve":  # the others are short, and would spend a sixth of it in the collector
        gc.set_threshold(200_000)
    try:
        step = getattr(import_module(f"psep.workflow.steps.{module}"), function)
        step(json.load(sys.stdin), *map(Path, sys.argv[2:]))
    except PsepError as error:
        sys.exit(f"psep: error: {error}")
    except KeyboardInterrupt:  # Snakemake says so, once for all jobs
        sys.exit(130)
    gc.freeze()  # or it would sweep the libraries on the way out
