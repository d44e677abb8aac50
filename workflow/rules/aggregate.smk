# Runs → tables → verdicts.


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


rule studies:
    """The fixed grids behind the claims and the supplementary figures."""
    input:
        solved("studies"),
    output:
        expand("data/studies/{study}.nc", study=studies.PAPER.grids),
    log:
        "logs/aggregate/studies.log",
    localrule: True
    conda:
        pinned("envs/aggregate.yaml")
    params:
        request=lambda _: PLAN.request("studies"),
        code=code.step("aggregate.studies"),
    shell:
        "step aggregate.studies {output:q} <<<{params.request:q} | tee {log:q}"


rule claims:
    """Each claim of the paper, measured and judged."""
    input:
        studies=rules.studies.output,
    output:
        "data/claims.json",
        "data/claims.md",
        report("data/claims.html", caption="../report/claims.rst", category="Checks"),
    log:
        "logs/aggregate/claims.log",
    localrule: True
    conda:
        pinned("envs/aggregate.yaml")
    params:
        code=code.step("aggregate.claims"),
    shell:
        "step aggregate.claims {output:q} {input.studies:q} <<<null | tee {log:q}"


rule reproduction:
    """Whether the new numbers agree with data/reference/."""
    input:
        "data/msd.csv",
        "data/velocity.csv",
    output:
        report("data/reproduction.md", caption="../report/reproduction.rst", category="Checks"),
    log:
        "logs/aggregate/reproduction.log",
    localrule: True
    conda:
        pinned("envs/aggregate.yaml")
    params:
        code=code.step("aggregate.reproduction"),
        reference=code.content(*sorted(ROOT.glob("data/reference/*"))),
    shell:
        'step aggregate.reproduction {output:q} {input[0]} "$root"/data/reference/msd.csv '
        '{input[1]} "$root"/data/reference/velocity.csv <<<null | tee {log:q}'


onsuccess:
    # Jobs end in any order, so a verdict from this run is said again last.
    verdict = Path(rules.reproduction.output[0])
    if verdict.exists() and verdict.stat().st_mtime > STARTED:
        print(f"{verdict.read_text().splitlines()[0].lstrip('# ')}: see {verdict}")
