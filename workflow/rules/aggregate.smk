# Runs → tables → verdicts.

GATHERING = sources("analysis/gather.py", "analysis/measure.py", "workflow/steps/aggregate.py")


rule msd:
    """The numbers of Fig. 1."""
    input:
        runs=PLAN.inputs["figure1"],
        code=[*GATHERING, *sources("analysis/paper.py")],
    output:
        multiext("data/msd", ".nc", ".csv"),
    log:
        "logs/aggregate/msd.log",
    localrule: True
    conda:
        "../../envs/aggregate.yaml"
    params:
        request=lambda _: PLAN.request("figure1"),
    shell:
        "step aggregate.msd {output:q} {input.runs:q} <<<{params.request:q} | tee {log:q}"


rule velocity:
    """The numbers of Fig. 2."""
    input:
        PLAN.inputs["figure2"],
        code=[*GATHERING, *sources("analysis/paper.py")],
    output:
        multiext("data/velocity", ".nc", ".csv"),
    log:
        "logs/aggregate/velocity.log",
    localrule: True
    conda:
        "../../envs/aggregate.yaml"
    params:
        request=lambda _: PLAN.request("figure2"),
    shell:
        "step aggregate.velocity {output:q} <<<{params.request:q} | tee {log:q}"


rule sweep:
    """One of the user's grids."""
    input:
        lambda wildcards: PLAN.inputs[f"sweeps/{wildcards.sweep}"],
        code=GATHERING,
    output:
        netcdf="data/sweeps/{sweep}.nc",
        csv="data/sweeps/{sweep}.csv",
    log:
        "logs/aggregate/sweeps/{sweep}.log",
    wildcard_constraints:
        sweep=one_of(SWEEPS),
    conda:
        "../../envs/aggregate.yaml"
    threads: 1
    resources:
        mem_mb=megabytes(lambda wildcards: 5e-4 * PLAN.values(f"sweeps/{wildcards.sweep}")),
        runtime=minutes(lambda wildcards: 0.02 * PLAN.points(f"sweeps/{wildcards.sweep}")),
    params:
        request=lambda wildcards: PLAN.request(f"sweeps/{wildcards.sweep}"),
    shell:
        "step aggregate.sweep {output:q} <<<{params.request:q} | tee {log:q}"


rule studies:
    """The fixed grids behind the claims and the supplementary figures."""
    input:
        PLAN.inputs["studies"],
        code=GATHERING,
    output:
        expand("data/studies/{study}.nc", study=PLAN.grids["studies"]),
    log:
        "logs/aggregate/studies.log",
    localrule: True
    conda:
        "../../envs/aggregate.yaml"
    params:
        request=lambda _: PLAN.request("studies"),
    shell:
        "step aggregate.studies {output:q} <<<{params.request:q} | tee {log:q}"


rule claims:
    """Each claim of the paper, measured and judged."""
    input:
        studies=rules.studies.output,
        code=sources("studies/*.py", "analysis/report.py"),
    output:
        "data/claims.json",
        "data/claims.md",
        report("data/claims.html", caption="../report/claims.rst", category="Checks"),
    log:
        "logs/aggregate/claims.log",
    localrule: True
    conda:
        "../../envs/aggregate.yaml"
    shell:
        "step aggregate.claims {output:q} {input.studies:q} <<<null | tee {log:q}"


rule reproduction:
    """Whether the new numbers agree with data/reference/."""
    input:
        tables=[
            "data/msd.csv",
            ROOT / "data/reference/msd.csv",
            "data/velocity.csv",
            ROOT / "data/reference/velocity.csv",
        ],
        code=sources("analysis/reproduction.py"),
    output:
        report("data/reproduction.md", caption="../report/reproduction.rst", category="Checks"),
    log:
        "logs/aggregate/reproduction.log",
    localrule: True
    conda:
        "../../envs/aggregate.yaml"
    shell:
        "step aggregate.reproduction {output:q} {input.tables:q} <<<null | tee {log:q}"


onsuccess:
    # Jobs end in any order, so a verdict from this run is said again last.
    verdict = Path(rules.reproduction.output[0])
    if verdict.exists() and verdict.stat().st_mtime > STARTED:
        print(f"{verdict.read_text().splitlines()[0].lstrip('# ')}: see {verdict}")
