"""The ways in which the rules of earlier releases call a step.

The rules of 0.1.0 and 0.2.0 run `MODULE.FUNCTION PATH ...`, and send a request, as JSON, to
standard input. Those of 0.3.0 use today's command lines, with one more option.
"""

import json
import sys
from pathlib import Path


def todays_command_line(words: list[str]) -> list[str]:
    """Drop `--code FINGERPRINT`, which 0.3.0 passes. A step now takes the fingerprint itself."""
    if "--code" not in words:
        return words
    index = words.index("--code")
    return words[:index] + words[index + 2 :]


def is_call_by_function(words: list[str]) -> bool:
    """Tell whether a command line starts with MODULE.FUNCTION. No other step's name has a dot."""
    return bool(words) and "." in words[0]


def call_function(words: list[str]) -> None:
    """Run the step that the first word names, on the paths that follow it."""
    name = words[0]
    paths = [Path(word) for word in words[1:]]
    request = json.load(sys.stdin)

    # A step's environment holds only the libraries that its own module imports.
    if name.startswith("solve."):
        from psep.workflow.steps import solve
    elif name.startswith("figures."):
        from psep.workflow.steps import figures
    else:
        from psep.workflow.steps import aggregate, checks

    match name, paths:
        case "solve.one", [output]:
            solve.one(request, output)
        case "solve.batch", [manifest]:
            solve.batch(request, request["start"], request["stop"], manifest)
        case "solve.prune", []:
            solve.prune()
        case "aggregate.msd", [netcdf, csv, *runs]:
            aggregate.msd(request, [netcdf, csv], runs)
        case "aggregate.velocity", [netcdf, csv]:
            aggregate.velocity(request, [netcdf, csv])
        case "aggregate.sweep", [netcdf, csv]:
            aggregate.sweep(request, [netcdf, csv])
        case "aggregate.studies", [*tables, numbers] if numbers.suffix == ".csv":
            aggregate.studies(request, tables, numbers)
        case "aggregate.studies", tables:  # 0.1.0 had no key numbers
            aggregate.studies(request, tables, None)
        case "aggregate.claims", [as_json, as_markdown, as_html, *tables]:
            result = request or "studies"  # 0.1.0 had only that one, and names none
            checks.judge(result, tables, as_json, as_markdown, as_html)
        case "aggregate.reproduction", [comparison, *files]:
            # Each file of new results is followed by its stored copy.
            checks.reproduction(files[::2], files[1].parent, comparison)
        case "aggregate.check", [comparison]:
            checks.check(comparison)
        case "figures.notebook", [source, executed, *tables]:
            figures.notebook(source, request, tables, [], executed)
        case "figures.sweep", [netcdf, png]:
            figures.sweep(netcdf, png)
        case _:
            sys.exit(f"psep: error: no release of psep has the step {' '.join(words)}")
