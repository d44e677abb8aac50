# Persistent random walk with exclusion: config → runs → tables → notebooks → figures.
# This file holds the targets. Your own rules go in workflow/rules/user.smk: see docs/extending.md.

from pathlib import Path

from snakemake.utils import min_version

min_version("9.25")

ROOT = Path(workflow.current_basedir)  # this file's folder, also when it is loaded as a module
HAS_EARLIER_TARGET = workflow.default_target is not None  # true only in someone else's Snakefile


include: "workflow/rules/common.smk"
include: "workflow/rules/resources.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/checks.smk"
include: "workflow/rules/figures.smk"


# Each target also lists the runs and tables behind its figures. Snakemake would not miss them
# otherwise, as long as the figures exist.
rule paper:
    """Fig. 1 and Fig. 2."""
    input:
        figure_files("Paper"),
        rules.msd.output,
        rules.velocity.output,
        solved("figure1"),
        solved("figure2"),


rule sweeps:
    """The grids under `sweeps:` in the config, and the figures under `figures:`."""
    input:
        figure_files("Your figures"),
        expand(rules.sweep.output, sweep=SWEEPS),
        expand(rules.quick_look.output, sweep=SWEEPS),
        [solved(f"sweeps/{name}") for name in SWEEPS],


rule claims:
    """The verdict on each claim of the paper."""
    input:
        rules.studies.output,


rule beyond_claims:
    """The verdict on each of our findings beyond the paper."""
    input:
        rules.beyond.output,


if (ROOT / "workflow/rules/user.smk").exists():

    include: "workflow/rules/user.smk"


rule all:
    """Everything: the figures, the sweeps, the claims, the comparison and your rule `user`."""
    default_target: not HAS_EARLIER_TARGET
    input:
        rules.paper.input,
        rules.sweeps.input,
        figure_files("Supplement"),
        [solved(result) for result in STUDIES],
        rules.studies.output,
        rules.beyond.output,
        rules.reproduction.output,
        files_of_user_rule(),


rule check:
    """Everything, and fail unless it all agrees with the stored results."""
    input:
        rules.all.input,
        comparison=rules.reproduction.output,
    log:
        "logs/check.log",
    localrule: True
    conda:
        pinned("envs/aggregate.yaml")
    params:
        step=STEP,
    shell:
        "{params.step} check --comparison {input.comparison:q} 2>&1 | tee {log:q}"


if not is_module(workflow):

    report: "workflow/report/workflow.rst"


onsuccess:
    CONSOLE.print_summary()
