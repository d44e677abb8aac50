# Parameters → runs.


rule solve:
    """One curve of Fig. 1."""
    output:
        FIGURE1_RUNS / "{run}.nc",
    log:
        "logs/solve/{run}.log",
    conda:
        pinned("envs/solve.yaml")
    threads: 1
    resources:
        mem_mb=megabytes(lambda wildcards: single(wildcards).megabytes),
        runtime=minutes(lambda wildcards: single(wildcards).seconds),
    params:
        request=lambda wildcards: json.dumps(single(wildcards).request),
        solver=lambda wildcards: solver_hash(single(wildcards).runs[0].model),
        code=code.step("solve.one"),
    shell:
        "step solve.one {output:q} <<<{params.request:q} | tee {log:q}"


rule solve_batch:
    """Many points. Only a manifest is declared, so a failure or a rerun deletes no run."""
    output:
        MANIFESTS / "{batch}.txt",
    log:
        "logs/solve/{batch}.log",
    group:
        lambda wildcards: "short_batches" if batch(wildcards).seconds < 60 else None
    conda:
        pinned("envs/solve.yaml")
    threads: lambda wildcards: batch(wildcards).threads
    resources:
        mem_mb=megabytes(lambda wildcards: batch(wildcards).megabytes),
        runtime=minutes(lambda wildcards: batch(wildcards).seconds),
    params:
        request=lambda wildcards: json.dumps(batch(wildcards).request),
        code=code.step("solve.batch"),
    shell:
        "step solve.batch {output:q} <<<{params.request:q} | tee {log:q}"


rule prune:
    """Delete the runs of earlier solvers and the drafts of killed jobs."""
    log:
        "logs/prune.log",
    localrule: True
    conda:
        pinned("envs/solve.yaml")
    shell:
        "step solve.prune <<<null | tee {log:q}"
