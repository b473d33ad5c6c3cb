rule simulate:
    """One scenario x rule x seed chunk, or a summary of some variants. The key covers its settings, data and code."""
    input:
        script=script_path("simulate"),
    output:
        lanes=f"{WORK}/{{kept}}/{{key}}/{{chunk}}.parquet",
    log:
        f"{WORK}/logs/simulate-{{kept}}-{{key}}-{{chunk}}.log",
    priority: 1
    conda:
        "../../envs/jobs.yaml"
    resources:
        mem_mb=resource("mem_mb", "simulate", "{kept}/{key}/{chunk}.parquet"),
        runtime=resource("runtime", "simulate", "{kept}/{key}/{chunk}.parquet"),
    params:
        script=script_hash("simulate"),
    script:
        "../scripts/simulate.py"
