rule tables:
    """Every table. provenance.json is written last, and lists those that only some studies have."""
    input:
        unpack(tables_input),
        script=script_path("tables"),
    output:
        done=f"{STUDY}/{TABLES_DONE}",
    log:
        f"{WORK}/logs/tables.log",
    conda:
        "../../envs/jobs.yaml"
    resources:
        mem_mb=resource("mem_mb", "tables"),
        runtime=resource("runtime", "tables"),
    params:
        # Keeps the tables fresh when one of them is the only target.
        plan=lambda wildcards: PLANS[wildcards.study].grid.stem,
        script=script_hash("tables"),
    script:
        "../scripts/tables.py"


rule tables_by_name:
    """Lets these files be targets. As outputs of `tables`, they would be deleted before it ran."""
    input:
        f"{STUDY}/{TABLES_DONE}",
    output:
        update(f"{STUDY}/provenance.json"),
        update(f"{STUDY}/tables/performance.csv"),
        update(f"{STUDY}/tables/reference_points.csv"),
