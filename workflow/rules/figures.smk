# Tables → notebooks → figures.

# Each notebook, and the tables that it reads.
PAPER = {"fig1": ["data/msd.nc"], "fig2": ["data/velocity.nc"]}
SUPPLEMENT = {
    name: [f"data/{result}/{study}.nc" for study in figure.studies]
    for result, topic in studies.TOPICS.items()
    for name, figure in topic.figures.items()
}
CAPTIONS = {
    name: figure.caption
    for topic in studies.TOPICS.values()
    for name, figure in topic.figures.items()
}
NOTEBOOKS = PAPER | SUPPLEMENT
OPTIONS = {"fig1": {"axes": PLAN.config.figure1.axes}}


rule figure:
    """Execute one notebook, and keep the executed copy."""
    input:
        lambda wildcards: NOTEBOOKS[wildcards.name],
    output:
        png="figures/{name}.png",
        pdf=report(
            "figures/{name}.pdf",  # the report's viewer cuts the top off a tall PNG
            caption="../report/figure.rst",
            category=lambda wildcards: "Paper" if wildcards.name in PAPER else "Supplement",
            labels={"figure": "{name}"},
        ),
        executed="figures/notebooks/{name}.ipynb",
    log:
        "logs/figures/{name}.log",
    wildcard_constraints:
        name=one_of(NOTEBOOKS),
    conda:
        pinned("envs/figures.yaml")
    threads: 1
    resources:
        mem_mb=megabytes(lambda wildcards: 500),
        runtime=minutes(lambda wildcards: 10),
    params:
        step=STEP,
        notebook=lambda wildcards: ROOT / f"notebooks/{wildcards.name}.ipynb",
        parameters=lambda wildcards: json.dumps({"results": ".", **OPTIONS.get(wildcards.name, {})}),
        caption=lambda wildcards: CAPTIONS.get(wildcards.name, ""),
        code=lambda wildcards: code.notebook(ROOT / f"notebooks/{wildcards.name}.ipynb"),
    shell:
        "{params.step} notebook --notebook {params.notebook:q} --parameters {params.parameters:q} "
        "--tables {input:q} --executed {output.executed:q} 2>&1 | tee {log:q}"


rule quick_look:
    """A first plot of a sweep."""
    input:
        table=rules.sweep.output.netcdf,
    output:
        report(
            "figures/sweeps/{sweep}.png",
            caption="../report/sweep.rst",
            category="Sweeps",
            labels={"sweep": "{sweep}"},
        ),
    log:
        "logs/figures/sweeps/{sweep}.log",
    wildcard_constraints:
        sweep=one_of(SWEEPS),
    conda:
        pinned("envs/figures.yaml")
    threads: 1
    resources:
        mem_mb=megabytes(lambda wildcards: 5e-5 * PLAN.values(f"sweeps/{wildcards.sweep}")),
        runtime=minutes(lambda wildcards: 10),
    params:
        step=STEP,
        code=code.package(),
    shell:
        "{params.step} quick-look --table {input.table:q} --output {output:q} 2>&1 | tee {log:q}"
