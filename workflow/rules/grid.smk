rule grid:
    """List the study's scenarios x rules. Its name changes with the study, its data and the code."""
    output:
        grid=f"{WORK}/grid/{{key}}.csv",
    log:
        f"{WORK}/logs/grid-{{key}}.log",
    priority: 3
    localrule: True
    run:
        perform("grid", wildcards, output, log)
