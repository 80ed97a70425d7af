# The description of the run, the documents, the site, and the comparison with the reference.


rule provenance:
    output:
        file=PROVENANCE,
    log:
        f"{RESULTS}/logs/provenance.log",
    benchmark:
        f"{RESULTS}/timings/provenance.tsv"
    localrule: True
    params:
        step="replication.workflow.provenance:write",
        description=DESCRIPTION,
    message:
        "Recording the commit, settings and versions"
    shell:
        RUN


rule build_report:
    input:
        needs=lambda w: document_inputs("report"),
    output:
        pdf=shown(f"{RESULTS}/report.pdf", "Typesetting"),
    log:
        f"{RESULTS}/logs/report.log",
    benchmark:
        f"{RESULTS}/timings/report.tsv"
    threads: 1
    resources:
        mem_mb=2000,
    params:
        step="replication.workflow.typesetting:typeset",
        document="report",
        results=literal(RESULTS),
        description=DESCRIPTION,
        caption="The replication report. Its numbers are read from the results of this run.",
    message:
        "Typesetting the report"
    shell:
        RUN


use rule build_report as build_document with:
    input:
        needs=lambda w: document_inputs(w.document),
    output:
        pdf=f"{RESULTS}/{{document}}.pdf",
    log:
        f"{RESULTS}/logs/documents/{{document}}.log",
    benchmark:
        f"{RESULTS}/timings/documents/{{document}}.tsv"
    wildcard_constraints:
        document="|".join(map(re.escape, DOCUMENTS)),
    params:
        step="replication.workflow.typesetting:typeset",
        document=lambda w: w.document,
        results=literal(RESULTS),
        description=DESCRIPTION,
    message:
        "Typesetting paper/{wildcards.document}.typ"


rule build_site:
    input:
        made_by(RUNS),
        VERDICTS,
        f"{RESULTS}/report.pdf",
    output:
        f"{RESULTS}/site/index.html",
    log:
        f"{RESULTS}/logs/site.log",
    benchmark:
        f"{RESULTS}/timings/site.tsv"
    threads: 1
    resources:
        mem_mb=2000,
    params:
        step="replication.workflow.publishing:publish",
        settings=SETTINGS.model_dump(),
    message:
        "Building the site"
    shell:
        RUN_ALOUD


# These two have no output, so they run every time, and no build ever touches the reference.
rule verify:
    input:
        to_verify,
    log:
        f"{RESULTS}/logs/verify.log",
    localrule: True
    params:
        step="replication.workflow.reference:verify",
        results=literal(RESULTS),
        chosen=lambda w: verification(),
    message:
        "Comparing with the reference"
    shell:
        RUN_ALOUD


rule reference:
    input:
        files=kept_as_reference,
    log:
        f"{RESULTS}/logs/reference.log",
    localrule: True
    params:
        step="replication.workflow.reference:store",
        results=literal(RESULTS),
    message:
        "Replacing the reference"
    shell:
        RUN_ALOUD
