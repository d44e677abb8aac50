# The rules that draw figures from tables.


rule figure:
    """Execute the notebook of one figure, psep's or yours, and keep the executed copy."""
    input:
        tables=inputs_of_figure,
    output:
        png="figures/{name}.png",
        pdf=report(
            "figures/{name}.pdf",  # the report's viewer cuts the top off a tall PNG
            caption="../report/figure.rst",
            category=lambda wildcards: FIGURES[wildcards.name].category,
            labels={"figure": "{name}"},
        ),
        executed="figures/notebooks/{name}.ipynb",
    log:
        "logs/figures/{name}.log",
    wildcard_constraints:
        name=one_of(FIGURES),
    conda:
        pinned("envs/figures.yaml")
    threads: 1
    resources:
        # Allow 500 MB for Jupyter, 50 bytes for each number in a sweep, and 10 s of work.
        mem_mb=megabytes(lambda wildcards: 500 + 5e-5 * values_drawn(wildcards)),
        runtime=minutes(lambda wildcards: 10),
    params:
        step=STEP,
        notebook=notebook_of,
        parameters=lambda wildcards: json_argument(FIGURES[wildcards.name].parameters),
        code=lambda wildcards: code.notebook(notebook_of(wildcards)),
        caption=lambda wildcards: FIGURES[wildcards.name].caption,
    shell:
        "{params.step} notebook --notebook {params.notebook:q} --parameters {params.parameters:q} "
        "--code {params.code} --tables {input.tables:q} --figures {output.png:q} {output.pdf:q} "
        "--executed {output.executed:q} 2>&1 | tee {log:q}"


rule quick_look:
    """Draw a first plot of a sweep."""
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
