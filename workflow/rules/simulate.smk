rule simulate:
    """One scenario x rule x seed chunk. The key covers its settings, data and code."""
    input:
        script=script_path("simulate"),
    output:
        lanes=f"{WORK}/chunks/{{key}}/{{chunk}}.parquet",
    log:
        f"{WORK}/logs/simulate-{{key}}-{{chunk}}.log",
    priority: 1
    conda:
        "../../envs/jobs.yaml"
    resources:
        mem_mb=resource("mem_mb", "simulate", "chunks/{key}/{chunk}.parquet"),
        runtime=resource("runtime", "simulate", "chunks/{key}/{chunk}.parquet"),
    params:
        script=script_hash("simulate"),
    script:
        "../scripts/simulate.py"
