# Runs → tables.


rule msd:
    """The numbers of Fig. 1."""
    input:
        runs=solved("figure1"),
    output:
        multiext("data/msd", ".nc", ".csv"),
    log:
        "logs/aggregate/msd.log",
    localrule: True
    conda:
        pinned("envs/aggregate.yaml")
    params:
        step=STEP,
        request=lambda wildcards: request("figure1"),
        code=code.package(),
    shell:
        "{params.step} msd --request {params.request:q} --runs {input.runs:q} "
        "--output {output:q} 2>&1 | tee {log:q}"


rule velocity:
    """The numbers of Fig. 2."""
    input:
        solved("figure2"),
    output:
        multiext("data/velocity", ".nc", ".csv"),
    log:
        "logs/aggregate/velocity.log",
    localrule: True
    conda:
        pinned("envs/aggregate.yaml")
    params:
        step=STEP,
        request=lambda wildcards: request("figure2"),
        code=code.package(),
    shell:
        "{params.step} velocity --request {params.request:q} "
        "--output {output:q} 2>&1 | tee {log:q}"


rule sweep:
    """One of the user's grids."""
    input:
        lambda wildcards: PLAN.inputs[f"sweeps/{wildcards.sweep}"],
    output:
        netcdf="data/sweeps/{sweep}.nc",
        csv="data/sweeps/{sweep}.csv",
    log:
        "logs/aggregate/sweeps/{sweep}.log",
    wildcard_constraints:
        sweep=one_of(SWEEPS),
    conda:
        pinned("envs/aggregate.yaml")
    threads: 1
    resources:
        mem_mb=megabytes(lambda wildcards: 5e-4 * PLAN.values(f"sweeps/{wildcards.sweep}")),
        runtime=minutes(lambda wildcards: 0.02 * PLAN.points(f"sweeps/{wildcards.sweep}")),
    params:
        step=STEP,
        request=lambda wildcards: request(f"sweeps/{wildcards.sweep}"),
        code=code.package(),
    shell:
        "{params.step} sweep --request {params.request:q} " "--output {output:q} 2>&1 | tee {log:q}"
