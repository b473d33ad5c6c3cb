rule analyse:
    """One entry under `analyses`."""
    output:
        rows=f"{WORK}/analyses/{{key}}.json",
    log:
        f"{WORK}/logs/analyse-{{key}}.log",
    priority: 2
    resources:
        mem_mb=resource("mem_mb", "analyse", "analyses/{key}.json"),
        runtime=resource("runtime", "analyse", "analyses/{key}.json"),
    run:
        perform("analyse", wildcards, output, log)


use rule analyse as tune with:
    output:
        rows=f"{WORK}/tuning/{{key}}.json",
    log:
        f"{WORK}/logs/tune-{{key}}.log",
    resources:
        mem_mb=resource("mem_mb", "analyse", "tuning/{key}.json"),
        runtime=resource("runtime", "analyse", "tuning/{key}.json"),
