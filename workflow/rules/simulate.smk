rule simulate:
    """One scenario x rule x seed chunk. The key covers its settings, data and code."""
    output:
        lanes=f"{WORK}/chunks/{{key}}/{{chunk}}.parquet",
    log:
        f"{WORK}/logs/simulate-{{key}}-{{chunk}}.log",
    priority: 1
    resources:
        mem_mb=resource("mem_mb", "simulate", "chunks/{key}/{chunk}.parquet"),
        runtime=resource("runtime", "simulate", "chunks/{key}/{chunk}.parquet"),
    run:
        perform("simulate", wildcards, output, log)
