rule grid:
    """List the study's scenarios x rules. Its name changes with the study, its data and the code."""
    output:
        grid=f"{WORK}/grid/{{key}}.csv",
    log:
        f"{WORK}/logs/grid-{{key}}.log",
    localrule: True
    conda:
        ENVIRONMENT
    script:
        "../scripts/grid.py"
