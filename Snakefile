# study file -> grid -> simulate -> aggregate -> tables -> figures -> report
from snakemake.utils import min_version

min_version("9.20")


configfile: f"{workflow.basedir}/config/config.yaml"


report: "workflow/report/workflow.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/grid.smk"
include: "workflow/rules/simulate.smk"
include: "workflow/rules/aggregate.smk"
include: "workflow/rules/settle.smk"
include: "workflow/rules/analyse.smk"
include: "workflow/rules/tables.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/compare.smk"


onstart:
    RUN.start()
    TERMINAL.start(needs.about_summaries(PLANS.values()))


onsuccess:
    TERMINAL.succeed()


rule all:
    default_target: True
    input:
        work=working_files,
        tables=expand(f"{STUDY}/{TABLES_DONE}", study=PLANS),
        figures=expand(f"{STUDY}/{FIGURES_DONE}", study=PLANS),
        workbooks=expand(f"{STUDY}/{WORKBOOK}", study=PLANS),
        reports=expand(f"{STUDY}/report.html", study=PLANS),
        briefs=expand(f"{STUDY}/{BRIEF}", study=PLANS),
        index=INDEX,
