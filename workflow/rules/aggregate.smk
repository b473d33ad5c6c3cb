rule aggregate:
    """Each metric's mean, standard error and quantiles, for some variants."""
    input:
        chunks=chunks_to_aggregate,
    output:
        part=f"{WORK}/aggregates/{{key}}.parquet",
    log:
        f"{WORK}/logs/aggregate-{{key}}.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/aggregate.py"
