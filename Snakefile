# Persistent random walk with exclusion: config → runs → tables → notebooks → figures.

from snakemake.utils import min_version

min_version("9.25")


include: "workflow/rules/common.smk"
include: "workflow/rules/resources.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/checks.smk"
include: "workflow/rules/figures.smk"


report: "workflow/report/workflow.rst"


rule paper:
    """Fig. 1 and Fig. 2."""
    input:
        expand("figures/{name}.{kind}", name=["fig1", "fig2"], kind=["pdf", "png"]),
        rules.msd.output,
        rules.velocity.output,
        solved("figure1"),
        solved("figure2"),


rule sweeps:
    """The grids under `sweeps:` in the config."""
    input:
        expand(rules.sweep.output, sweep=SWEEPS),
        expand(rules.quick_look.output, sweep=SWEEPS),
        [solved(f"sweeps/{name}") for name in SWEEPS],


rule all:
    """Everything: the figures, the sweeps, the claims and the comparison with stored numbers."""
    default_target: True
    input:
        rules.paper.input,
        rules.sweeps.input,
        expand("figures/{name}.{kind}", name=SUPPLEMENT, kind=["pdf", "png"]),
        [solved(result) for result in studies.TOPICS],
        rules.claims.output,
        rules.beyond_claims.output,
        rules.reproduction.output,


rule check:
    """Everything, and fail unless it was all reproduced."""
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


onsuccess:
    VOICE.sum_up()
