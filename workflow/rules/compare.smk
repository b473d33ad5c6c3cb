rule compare:
    """`snakemake compare`: bring the tables up to date, and check them against the stored ones."""
    input:
        work=working_files,
        tables=expand(f"{STUDY}/{TABLES_DONE}", study=PLANS),
    log:
        (RESULTS / ".logs" / "compare.log").as_posix(),
    localrule: True
    conda:
        "../../envs/jobs.yaml"
    script:
        "../scripts/compare.py"
