rule settle:
    """Rounds of replicates, for those of some variants whose limits are in doubt."""
    input:
        chunks=chunks_to_settle,
        script=script_path("settle"),
    output:
        verdicts=f"{WORK}/settled/{{key}}.parquet",
    log:
        f"{WORK}/logs/settle-{{key}}.log",
    conda:
        "../../envs/jobs.yaml"
    resources:
        mem_mb=resource("mem_mb", "settle", "settled/{key}.parquet"),
        runtime=resource("runtime", "settle", "settled/{key}.parquet"),
    params:
        script=script_hash("settle"),
    script:
        "../scripts/settle.py"
