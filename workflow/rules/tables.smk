rule tables:
    """Every table. provenance.json is written last, and lists those that only some studies have."""
    input:
        unpack(tables_input),
    output:
        record=f"{STUDY}/provenance.json",
        performance=f"{STUDY}/tables/performance.csv",
        reference_points=f"{STUDY}/tables/reference_points.csv",
    log:
        f"{WORK}/logs/tables.log",
    resources:
        mem_mb=resource("mem_mb", "tables"),
        runtime=resource("runtime", "tables"),
    params:
        # Keeps the tables fresh when one of them is the only target.
        plan=lambda wildcards: PLANS[wildcards.study].grid.stem,
    run:
        perform("tables", wildcards, output, log)
