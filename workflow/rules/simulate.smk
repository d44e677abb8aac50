# The rules that solve the models: from parameters to runs.


rule solve:
    """Solve one curve of Fig. 1."""
    output:
        FIGURE1_RUNS / "{run}.nc",
    log:
        "logs/solve/{run}.log",
    conda:
        pinned("envs/solve.yaml")
    threads: 1
    resources:
        mem_mb=megabytes(lambda wildcards: curve(wildcards).megabytes),
        runtime=minutes(lambda wildcards: curve(wildcards).seconds),
    params:
        step=STEP,
        parameters=lambda wildcards: json_argument(json.dumps(curve(wildcards).request)),
        solver=lambda wildcards: solver_hash(curve(wildcards).runs[0].model),
        code=code.step("solve.one"),
    shell:
        "{params.step} solve --parameters {params.parameters:q} --output {output:q} "
        "2>&1 | tee {log:q}"


rule solve_batch:
    """Solve many points. Only a manifest is declared, so a failure or a rerun deletes no run."""
    output:
        MANIFESTS / "{batch}.txt",
    log:
        "logs/solve/{batch}.log",
    group:
        batch_group
    conda:
        pinned("envs/solve.yaml")
    threads: batch_threads
    resources:
        mem_mb=megabytes(lambda wildcards: batch(wildcards).megabytes),
        runtime=batch_minutes,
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
    """Delete the runs of earlier solvers and the temporary files of killed jobs."""
    log:
        "logs/prune.log",
    localrule: True
    conda:
        pinned("envs/solve.yaml")
    params:
        step=STEP,
    shell:
        "{params.step} prune 2>&1 | tee {log:q}"
