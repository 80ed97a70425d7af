# The record of the run, the report, and the comparison with the reference.


localrules:
    provenance,
    verify,
    reference,


rule provenance:
    output:
        PROVENANCE,
    log:
        f"{RESULTS}/logs/provenance.log",
    conda:
        "../../environment.yml"
    threads: 1
    resources:
        mem_mb=200,
    params:
        record=run_record,
    message:
        "Recording the commit, settings and versions"
    shell:
        "python workflow/scripts/job.py record_run {threads} {params.record:q} {output:q} > {log:q} 2>&1"


rule build_report:
    input:
        VERIFIED,
        PROVENANCE,
        drawn(REPORT_STEMS, "pdf"),
        tracked(report_files),
    output:
        report(REPORT, caption="../captions/report.rst", category="Verdicts"),
    log:
        f"{RESULTS}/logs/report.log",
    conda:
        "../../environment.yml"
    threads: 1
    resources:
        mem_mb=1000,
    params:
        results=results_folder,
        fingerprint=fingerprint(report_files),
    message:
        "Typesetting the report"
    shell:
        "python workflow/scripts/job.py build_report {threads} paper/report.typ {params.results:q} {output:q} > {log:q} 2>&1"


# These two have no output, so they run every time and no build ever touches the reference.
rule verify:
    input:
        PROVENANCE,
        files=VERIFIED,
    log:
        f"{RESULTS}/logs/verify.log",
    conda:
        "../../environment.yml"
    threads: 1
    resources:
        mem_mb=500,
    params:
        results=results_folder,
    message:
        "Comparing with the reference"
    shell:
        "python workflow/scripts/job.py verify {threads} {params.results:q} {input.files:q} 2> {log:q}"


rule reference:
    input:
        VERIFIED,
        PROVENANCE,
        REPORT,
        drawn(PAPER_STEMS, "png"),
    log:
        f"{RESULTS}/logs/reference.log",
    conda:
        "../../environment.yml"
    threads: 1
    resources:
        mem_mb=200,
    params:
        results=results_folder,
    message:
        "Replacing the reference"
    shell:
        "python workflow/scripts/job.py refresh_reference {threads} {params.results:q} {input:q} 2> {log:q}"
