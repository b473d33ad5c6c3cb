rule aggregate:
    """Each metric's mean, standard error and quantiles, for some variants."""
    input:
        chunks=chunks_to_aggregate,
        script=script_path("aggregate"),
    output:
        part=f"{WORK}/aggregates/{{key}}.parquet",
    log:
        f"{WORK}/logs/aggregate-{{key}}.log",
    conda:
        "../../envs/jobs.yaml"
    resources:
        mem_mb=resource("mem_mb", "aggregate", "aggregates/{key}.parquet"),
        runtime=resource("runtime", "aggregate", "aggregates/{key}.parquet"),
    params:
        script=script_hash("aggregate"),
    script:
        "../scripts/aggregate.py"
