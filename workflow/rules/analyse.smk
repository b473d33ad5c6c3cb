rule analyse:
    """One entry under `analyses`."""
    output:
        rows=f"{WORK}/analyses/{{key}}.json",
    log:
        f"{WORK}/logs/analyse-{{key}}.log",
    priority: 2
    conda:
        ENVIRONMENT
    script:
        "../scripts/analyse.py"


use rule analyse as tune with:
    output:
        rows=f"{WORK}/tuning/{{key}}.json",
    log:
        f"{WORK}/logs/tune-{{key}}.log",
