"""Refuse settings that Snakemake would drop without a word before the Snakefile sees them."""

import argparse
import os
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from psep.errors import ParameterError
from psep.workflow.yaml_text import parse_yaml

CURES = {
    "config": "give all the settings after one, as in --config speed=2 tolerance=0.001",
    "configfile": "give all the files after one, as in --configfile a.yaml b.yaml",
}


def refuse_lost_settings(arguments: Sequence[str], root: Path) -> None:
    """Of a repeated option or key Snakemake keeps the last, and a flag hides a profile's value."""
    parser = argparse.ArgumentParser(add_help=False)
    parser.add_argument("--config", "-C", action="append", nargs="*", default=[])
    parser.add_argument("--configfile", "--configfiles", action="append", nargs="*", default=[])
    parser.add_argument("--profile", action="append", default=[])
    parser.add_argument("--workflow-profile", default="default")
    parser.add_argument("--cores", "-c", nargs="?")  # or -c would pass for an abbreviation
    given = parser.parse_known_args(arguments)[0]

    profiles = dict(_profiles(given.profile, given.workflow_profile, root))
    for option, cure in CURES.items():
        places = ["on the command line"] * len(getattr(given, option))
        places += [f"in {path}" for path, keys in profiles.items() if {option, f"{option}s"} & keys]
        if len(places) > 1:
            where = " and ".join(dict.fromkeys(places))
            fault = f"--{option} is given {len(places)} times ({where}), and only one would count"
            raise ParameterError(f"{fault}; {cure}")

    keys: Counter[str] = Counter()
    for entry in (entry for entries in given.config for entry in entries):
        key, _, text = entry.partition("=")
        value = parse_yaml(text, f"--config {key}") if text.lstrip()[:1] in ("[", "{") else text
        keys.update(_leaves(key.strip(), value))
    for key, count in keys.items():
        if count > 1 or any(other.startswith(f"{key}.") for other in keys):
            raise ParameterError(f"--config gives {key} twice; keep one")


def _leaves(key: str, value: Any) -> Iterator[str]:
    if not isinstance(value, Mapping) or "start" in value:  # a range is one value
        yield key
    else:
        for inner, each in value.items():
            yield from _leaves(f"{key}.{inner}", each)


def _profiles(names: list[str], own: str, root: Path) -> Iterator[tuple[Path, set[str]]]:
    """Each profile in force, and its options."""
    from snakemake.cli import get_profile_dir

    names = names or os.environ.get("SNAKEMAKE_PROFILE", "").split(os.pathsep)
    folders = (Path(own), Path("profiles", own), root / "profiles" / own)
    for name in filter(None, [*names, next((str(each) for each in folders if each.exists()), "")]):
        if found := get_profile_dir(name):
            lines = found[1].read_text("latin-1").splitlines()
            yield found[1], {line.partition(":")[0].rstrip() for line in lines}
