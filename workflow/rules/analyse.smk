rule analyse:
    """One entry under `analyses`."""
    input:
        script=script_path("analyse"),
    output:
        rows=f"{WORK}/analyses/{{key}}.json",
    log:
        f"{WORK}/logs/analyse-{{key}}.log",
    priority: 2
    conda:
        "../../envs/jobs.yaml"
    resources:
        mem_mb=resource("mem_mb", "analyse", "analyses/{key}.json"),
        runtime=resource("runtime", "analyse", "analyses/{key}.json"),
    params:
        script=script_hash("analyse"),
    script:
        "../scripts/analyse.py"


use rule analyse as tune with:
    output:
        rows=f"{WORK}/tuning/{{key}}.json",
    log:
        f"{WORK}/logs/tune-{{key}}.log",
    resources:
        mem_mb=resource("mem_mb", "analyse", "tuning/{key}.json"),
        runtime=resource("runtime", "analyse", "tuning/{key}.json"),
