rule grid:
    """List the study's scenarios x rules. Its name changes with the study, its data and the code."""
    input:
        script=script_path("grid"),
    output:
        grid=f"{WORK}/grid/{{key}}.csv",
    log:
        f"{WORK}/logs/grid-{{key}}.log",
    priority: 3
    localrule: True
    conda:
        "../../envs/jobs.yaml"
    params:
        script=script_hash("grid"),
    script:
        "../scripts/grid.py"
