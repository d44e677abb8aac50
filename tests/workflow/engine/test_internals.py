"""What psep assumes of Snakemake beyond its manual. After an upgrade, look here first.

Each test names one assumption of engine/internals.py, and tries it on a tiny Snakefile.
"""

import json
import re

import pytest
from helpers import snakemake

pytestmark = pytest.mark.xdist_group("internals")

# `note` prints what a function of the module says, wherever in a Snakefile it is called.
PRELUDE = """
import json, os
from psep.workflow.engine import internals

def note(label, value):
    print("noted", json.dumps([label, value], default=str), flush=True)
"""
SNAKEFILE = """
configfile: "declared.yaml"

for name in ["is_main_process", "is_module", "has_prefix", "is_dry_run", "is_verbose", "uses_conda",
             "cores", "max_threads", "typed_config", "has_default_target"]:
    note(name, getattr(internals, name)(workflow))
note("declared", list(internals.declared_config_files(workflow).items()))

def note_groups(wildcards):
    note("uses_a_cluster", internals.uses_a_cluster(workflow))
    note("group", [internals.group_of_rule(workflow, "second"), internals.group(workflow, "pair")])
    if config.get("stop"):  # before the executor starts, and asks for a real Slurm
        os._exit(0)
    return []

rule first:
    input: note_groups

rule second:
    output: "second.txt"
    shell: "true"

note("after the rules", internals.has_default_target(workflow))
note("named", [internals.rule_named(rules, name) is not None for name in ("second", "third")])
note("outputs", sorted(internals.outputs_of_rules(workflow)))

module other:
    snakefile: "other.smk"
    prefix: "results"

use rule * from other as other_*
"""
MODULE = """
note("in a module", [internals.is_module(workflow), internals.has_prefix(workflow)])
"""
RERUNS = """
rule forced:
    input: lambda wildcards: note("is new", internals.force(workflow, "forced.txt")) or []
    output: touch("forced.txt")

rule untracked:
    output: "untracked.txt"
    params: text=internals.untracked(config["text"])
    shell: "echo {params.text} >{output}"
"""


def notes(folder, *arguments):
    printed = snakemake(folder, *arguments, cores=4)
    return dict(json.loads(line) for line in re.findall("^noted (.*)", printed, re.M))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("internals")
    (folder / "Snakefile").write_text(PRELUDE + SNAKEFILE)
    (folder / "other.smk").write_text(PRELUDE + MODULE)
    (folder / "declared.yaml").write_text("a: 1")
    (folder / "typed.yaml").write_text("b: 2")
    return folder


@pytest.fixture(scope="module")
def plain(folder):
    return notes(folder)


@pytest.fixture(scope="module")
def with_options(folder):
    options = "--dry-run --verbose --sdm conda --max-threads 3"
    options += " --groups first=pair second=pair --group-components pair=5"
    return notes(folder, *options.split(), "--configfile", "typed.yaml", "--config", "own={d: 3}")


@pytest.mark.parametrize("name", ["is_dry_run", "is_verbose", "uses_conda"])
def test_a_flag_can_be_read_while_the_snakefile_is_read(plain, with_options, name):
    assert (plain[name], with_options[name]) == (False, True)


def test_the_users_snakemake_knows_that_it_is_the_main_process(plain):
    assert plain["is_main_process"]


def test_cores_and_threads_are_known_while_the_snakefile_is_read(plain, with_options):
    assert (plain["cores"], plain["max_threads"]) == (4, 4)
    assert (with_options["cores"], with_options["max_threads"]) == (4, 3)


def test_the_groups_are_known_to_an_input_function(plain, with_options):
    assert plain["group"] == [None, [0, 1]]
    assert with_options["group"] == ["pair", [2, 5]]


def test_the_executor_is_known_to_an_input_function(plain, folder):
    assert not plain["uses_a_cluster"]
    on_slurm = notes(folder, "--executor", "slurm", "--jobs", "1", "--config", "stop=True")
    assert on_slurm["uses_a_cluster"]


def test_the_typed_config_is_kept_apart_and_its_nested_values_become_text(with_options):
    (file,), entries, values = with_options["typed_config"]
    assert file.endswith("typed.yaml")
    assert (entries, values) == (["own={d: 3}"], {"own": {"d": "3"}})


def test_declared_config_files_are_listed_after_the_typed_ones(plain, with_options):
    assert plain["declared"] == with_options["declared"] == [["declared.yaml", {"a": 1}]]


def test_a_module_can_tell_that_it_is_one_and_has_a_prefix(plain):
    assert [plain["is_module"], plain["has_prefix"]] == [False, False]
    assert plain["in a module"] == [True, True]


def test_the_first_rule_becomes_the_default_target_as_it_is_read(plain):
    assert (plain["has_default_target"], plain["after the rules"]) == (False, True)


def test_asking_for_a_rule_that_does_not_exist_raises_a_workflow_error(plain):
    assert plain["named"] == [True, False]


def test_the_outputs_of_a_rule_are_known_once_it_is_read(plain):
    assert plain["outputs"] == ["second.txt"]


@pytest.fixture(scope="module")
def run_twice(tmp_path_factory):
    """What Snakemake prints on a second run, with another value for the untracked param."""
    folder = tmp_path_factory.mktemp("reruns")
    (folder / "Snakefile").write_text(PRELUDE + RERUNS)
    snakemake(folder, "forced.txt", "untracked.txt", "--config", "text=one")
    assert (folder / "untracked.txt").read_text() == "one\n"
    return snakemake(folder, "forced.txt", "untracked.txt", "--config", "text=two", "--dry-run")


def test_an_input_function_can_force_its_job(run_twice):
    assert "rule forced:" in run_twice


def test_a_param_that_is_no_built_in_type_reruns_nothing(run_twice):
    assert "rule untracked:" not in run_twice
