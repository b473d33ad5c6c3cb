rule figures:
    """Figures, from the tables alone."""
    input:
        record=f"{STUDY}/provenance.json",
        code=report_code(),
    output:
        figures=directory(f"{STUDY}/figures"),
    log:
        f"{WORK}/logs/figures.log",
    conda:
        ENVIRONMENT
    script:
        "../scripts/figures.py"
