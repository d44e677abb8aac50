# What a job asks a cluster for.


def megabytes(needed):
    """Room for the libraries and for `needed(wildcards)`, doubled on each retry."""
    return lambda wildcards, attempt: int(1000 + needed(wildcards)) * 2 ** (attempt - 1)


def minutes(seconds):
    """Time to start and five times the estimate `seconds(wildcards)`, doubled on each retry."""
    return lambda wildcards, attempt: int(5 + seconds(wildcards) / 12) * 2 ** (attempt - 1)


def single(wildcards):
    """The job that solves one curve of Fig. 1."""
    return PLAN.jobs[f"{FIGURE1_RUNS}/{wildcards.run}.nc"]


def batch(wildcards):
    """The job that solves one batch of points."""
    return PLAN.jobs[f"{MANIFESTS}/{wildcards.batch}.txt"]
