# Studies → verdicts on the claims → the comparison with stored results.


rule studies:
    """The fixed grids behind the claims and the supplementary figures."""
    input:
        solved("studies"),
    output:
        tables=expand("data/studies/{study}.nc", study=STUDIES["studies"]),
        numbers="data/studies.csv",
    log:
        "logs/aggregate/studies.log",
    localrule: True
    conda:
        pinned("envs/aggregate.yaml")
    params:
        step=STEP,
        request=lambda wildcards: request("studies"),
        code=code.package(),
    shell:
        "{params.step} studies --request {params.request:q} "
        "--output {output:q} 2>&1 | tee {log:q}"


rule claims:
    """Each claim of the paper, measured and judged."""
    input:
        rules.studies.output.tables,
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
        step=STEP,
        topic="studies",
        code=code.package(),
    shell:
        "{params.step} claims --topic {params.topic} --tables {input:q} "
        "--output {output:q} 2>&1 | tee {log:q}"


use rule studies as beyond with:
    input:
        solved("beyond"),
    output:
        tables=expand("data/beyond/{study}.nc", study=STUDIES["beyond"]),
        numbers="data/beyond.csv",
    log:
        "logs/aggregate/beyond.log",
    params:
        step=STEP,
        request=lambda wildcards: request("beyond"),
        code=code.package(),


use rule claims as beyond_claims with:
    input:
        rules.beyond.output.tables,
    output:
        "data/beyond_claims.json",
        "data/beyond_claims.md",
        report("data/beyond_claims.html", caption="../report/beyond.rst", category="Checks"),
    log:
        "logs/aggregate/beyond_claims.log",
    params:
        step=STEP,
        topic="beyond",
        code=code.package(),


COMPARED = ["msd.csv", "velocity.csv", "studies.csv", "claims.md", "beyond.csv", "beyond_claims.md"]


rule reproduction:
    """Whether the new numbers and verdicts agree with data/reference/."""
    input:
        expand("data/{name}", name=COMPARED),
    output:
        report("data/reproduction.md", caption="../report/reproduction.rst", category="Checks"),
    log:
        "logs/aggregate/reproduction.log",
    localrule: True
    conda:
        pinned("envs/aggregate.yaml")
    params:
        step=STEP,
        code=code.package(),
        reference=ROOT / "data/reference",
        stored=code.content(*(ROOT / "data/reference" / name for name in COMPARED)),
    shell:
        "{params.step} reproduction --results {input:q} --reference {params.reference:q} "
        "--output {output:q} 2>&1 | tee {log:q}"
