rule aggregate:
    """Each metric's mean, standard error and quantiles, for some variants."""
    input:
        chunks=chunks_to_aggregate,
    output:
        part=f"{WORK}/aggregates/{{key}}.parquet",
    log:
        f"{WORK}/logs/aggregate-{{key}}.log",
    resources:
        mem_mb=resource("mem_mb", "aggregate", "aggregates/{key}.parquet"),
        runtime=resource("runtime", "aggregate", "aggregates/{key}.parquet"),
    run:
        perform("aggregate", wildcards, output, log)
