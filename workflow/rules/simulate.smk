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
        step=STEP,
        parameters=lambda wildcards: json_argument(json.dumps(single(wildcards).request)),
        solver=lambda wildcards: solver_hash(single(wildcards).runs[0].model),
        code=code.step("solve.one"),
    shell:
        "{params.step} solve --parameters {params.parameters:q} --output {output:q} "
        "2>&1 | tee {log:q}"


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
        step=STEP,
        request=lambda wildcards: request(batch(wildcards).request["result"]),
        start=lambda wildcards: batch(wildcards).request["start"],
        stop=lambda wildcards: batch(wildcards).request["stop"],
        code=code.step("solve.batch"),
    shell:
        "{params.step} solve-batch --request {params.request:q} "
        "--start {params.start} --stop {params.stop} --manifest {output:q} 2>&1 | tee {log:q}"


rule prune:
    """Delete the runs of earlier solvers and the drafts of killed jobs."""
    log:
        "logs/prune.log",
    localrule: True
    conda:
        pinned("envs/solve.yaml")
    params:
        step=STEP,
    shell:
        "{params.step} prune 2>&1 | tee {log:q}"
