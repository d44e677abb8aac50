# The rules that join runs into tables.


rule msd:
    """Make the table of Fig. 1."""
    input:
        runs=lambda wildcards: inputs_of_tables("figure1", ["data/msd.nc"]),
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
        "{params.step} msd --request {params.request:q} --code {params.code} "
        "--runs {input.runs:q} --output {output:q} 2>&1 | tee {log:q}"


rule velocity:
    """Make the table of Fig. 2."""
    input:
        lambda wildcards: inputs_of_tables("figure2", ["data/velocity.nc"]),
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
        "{params.step} velocity --request {params.request:q} --code {params.code} "
        "--output {output:q} 2>&1 | tee {log:q}"


rule sweep:
    """Make the table of one of the user's grids."""
    input:
        inputs_of_sweep,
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
        # Allow 500 bytes for each number in the table, and 20 ms for each point of the grid.
        mem_mb=megabytes(lambda wildcards: 5e-4 * PLAN.values(f"sweeps/{wildcards.sweep}")),
        runtime=minutes(lambda wildcards: 0.02 * PLAN.points(f"sweeps/{wildcards.sweep}")),
    params:
        step=STEP,
        request=lambda wildcards: request(f"sweeps/{wildcards.sweep}"),
        code=code.package(),
    shell:
        "{params.step} sweep --request {params.request:q} --code {params.code} "
        "--output {output:q} 2>&1 | tee {log:q}"
