# The threads, memory and time that a job asks a cluster for. The formulas are in
# psep/workflow/resources.py; this file connects them to Snakemake's settings.

import os

from psep.workflow.api import explain_failed_groups, resources

# A batch with less work than this would spend longer in a queue than running.
SHORT_BATCH_SECONDS = 60

CORES = workflow.resource_settings.cores or os.cpu_count()
PLAN.max_threads = min(CORES, workflow.resource_settings.max_threads or CORES)

if workflow.is_main_process:
    explain_failed_groups(workflow)


def megabytes(needed):
    """Return a function for `mem_mb`, given a function from the wildcards to the arrays' size."""

    def request(wildcards, attempt):
        return resources.megabytes_to_request(needed(wildcards), attempt)

    return request


def minutes(seconds):
    """Return a function for `runtime`, given a function from the wildcards to the running time."""

    def request(wildcards, attempt, rulename):
        group = workflow.group_settings.overwrite_groups.get(rulename)
        return resources.minutes_to_request(seconds(wildcards), attempt, time_limit(group))

    return request


def time_limit(group):
    """Return the most minutes that a job in this group, or in none, may ask for."""
    settings = workflow.group_settings
    rules_in_the_group = list(settings.overwrite_groups.values()).count(group)
    return resources.limit_in_a_group(
        PLAN.config.max_job_minutes,
        components=settings.group_components.get(group, 1),
        cores=CORES,
        chain=max(1, rules_in_the_group),
    )


def curve(wildcards):
    """Return the job that solves one curve of Fig. 1."""
    return PLAN.jobs[f"{FIGURE1_RUNS}/{wildcards.run}.nc"]


def batch(wildcards):
    """Return the job that solves one batch of points."""
    return PLAN.jobs[f"{MANIFESTS}/{wildcards.batch}.txt"]


def batch_group(wildcards):
    """Return the group in which a batch shares its allocation, or None if it gets its own."""
    longest = resources.longest_batch_seconds(time_limit("short_batches"))
    is_short = batch(wildcards).seconds < min(SHORT_BATCH_SECONDS, longest)
    return "short_batches" if is_short else None


def batch_threads(wildcards):
    """Return the threads of a batch. The batches in a cluster's group get one core each."""
    on_a_cluster = workflow.non_local_exec or workflow.remote_exec
    if on_a_cluster and batch_group(wildcards):
        return 1
    return batch(wildcards).threads


def batch_minutes(wildcards, attempt, threads):
    """Return the `runtime` of a batch, which is shorter the more threads it has."""
    seconds = batch(wildcards).seconds_on(threads)
    return resources.minutes_to_request(seconds, attempt, time_limit(batch_group(wildcards)))
