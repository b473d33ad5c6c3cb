rule figures:
    """Figures, from the tables alone."""
    input:
        tables=f"{STUDY}/{TABLES_DONE}",
        code=report_code(),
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
    resources:
        mem_mb=resource("mem_mb", "figures"),
        runtime=resource("runtime", "figures"),
    params:
        captions=captions,
    run:
        perform("figures", wildcards, output, log)


rule workbook:
    """Every table in one Excel file."""
    input:
        tables=f"{STUDY}/{TABLES_DONE}",
        code=report_code(),
    output:
        workbook=report(
            f"{STUDY}/{WORKBOOK}",
            caption="../report/workbook.rst",
            category="{study}",
            subcategory="Tables",
        ),
    log:
        f"{WORK}/logs/workbook.log",
    resources:
        mem_mb=resource("mem_mb", "workbook"),
        runtime=resource("runtime", "workbook"),
    run:
        perform("workbook", wildcards, output, log)


use rule tables_by_name as workbook_by_name with:
    input:
        f"{STUDY}/{WORKBOOK}",
    output:
        update(f"{STUDY}/tables.xlsx"),
    log:
        f"{WORK}/logs/workbook_by_name.log",


rule page:
    """The report, as one file."""
    input:
        tables=f"{STUDY}/{TABLES_DONE}",
        figures=f"{STUDY}/figures",
        drawn=f"{STUDY}/{FIGURES_DONE}",
        code=report_code(),
    output:
        page=report(
            f"{STUDY}/report.html",
            caption="../report/page.rst",
            category="{study}",
            subcategory="Report",
        ),
    log:
        f"{WORK}/logs/page.log",
    resources:
        mem_mb=resource("mem_mb", "page"),
        runtime=resource("runtime", "page"),
    run:
        perform("page", wildcards, output, log)


rule index:
    """Links to the studies' reports."""
    input:
        pages=expand(f"{STUDY}/report.html", study=PLANS),
    output:
        index=INDEX,
    log:
        (RESULTS / ".logs" / "index.log").as_posix(),
    localrule: True
    run:
        perform("index", wildcards, output, log)
