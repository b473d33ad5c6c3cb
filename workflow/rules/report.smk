rule figures:
    """Figures, from the tables alone."""
    input:
        tables=f"{STUDY}/{TABLES_DONE}",
        code=report_code(),
        script=script_path("figures"),
    output:
        figures=report(
            directory(f"{STUDY}/figures"),
            patterns=["{name}.png"],
            caption="../report/figure.rst",
            category="{study}",
            subcategory="Figures",
            labels={"figure": "{name}"},
        ),
        done=f"{STUDY}/{FIGURES_DONE}",
    log:
        f"{WORK}/logs/figures.log",
    conda:
        "../../envs/jobs.yaml"
    resources:
        mem_mb=resource("mem_mb", "figures"),
        runtime=resource("runtime", "figures"),
    params:
        captions=captions,
        script=script_hash("figures"),
    script:
        "../scripts/figures.py"


rule workbook:
    """Every table in one Excel file."""
    input:
        tables=f"{STUDY}/{TABLES_DONE}",
        code=report_code(),
        script=script_path("workbook"),
    output:
        workbook=report(
            f"{STUDY}/{WORKBOOK}",
            caption="../report/workbook.rst",
            category="{study}",
            subcategory="Tables",
        ),
    log:
        f"{WORK}/logs/workbook.log",
    conda:
        "../../envs/jobs.yaml"
    resources:
        mem_mb=resource("mem_mb", "workbook"),
        runtime=resource("runtime", "workbook"),
    params:
        script=script_hash("workbook"),
    script:
        "../scripts/workbook.py"


rule workbook_by_name:
    """As `tables_by_name`."""
    input:
        f"{STUDY}/{WORKBOOK}",
    output:
        update(f"{STUDY}/tables.xlsx"),


rule page:
    """The report, as one file, and its answer in a few lines."""
    input:
        tables=f"{STUDY}/{TABLES_DONE}",
        figures=f"{STUDY}/figures",
        drawn=f"{STUDY}/{FIGURES_DONE}",
        code=report_code(),
        script=script_path("page"),
    output:
        page=report(
            f"{STUDY}/report.html",
            caption="../report/page.rst",
            category="{study}",
            subcategory="Report",
        ),
        brief=f"{STUDY}/{BRIEF}",
    log:
        f"{WORK}/logs/page.log",
    conda:
        "../../envs/jobs.yaml"
    resources:
        mem_mb=resource("mem_mb", "page"),
        runtime=resource("runtime", "page"),
    params:
        script=script_hash("page"),
    script:
        "../scripts/page.py"


rule index:
    """The studies' answers, with links to their reports."""
    input:
        pages=expand(f"{STUDY}/report.html", study=PLANS),
        briefs=expand(f"{STUDY}/{BRIEF}", study=PLANS),
        script=script_path("index"),
    output:
        index=INDEX,
    log:
        (RESULTS / ".logs" / "index.log").as_posix(),
    localrule: True
    conda:
        "../../envs/jobs.yaml"
    params:
        script=script_hash("index"),
    script:
        "../scripts/index.py"
