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
        request=lambda _: PLAN.request("figure1"),
        code=code.step("aggregate.msd"),
    shell:
        "step aggregate.msd {output:q} {input.runs:q} <<<{params.request:q} | tee {log:q}"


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
        request=lambda _: PLAN.request("figure2"),
        code=code.step("aggregate.velocity"),
    shell:
        "step aggregate.velocity {output:q} <<<{params.request:q} | tee {log:q}"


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
        request=lambda wildcards: PLAN.request(f"sweeps/{wildcards.sweep}"),
        code=code.step("aggregate.sweep"),
    shell:
        "step aggregate.sweep {output:q} <<<{params.request:q} | tee {log:q}"
