# What each document cites, and which files of numbers `reference` and `verify` deal with.

DOCUMENTS = sorted(path.stem for path in Path("paper").glob("[!.]*.typ"))
ONLY = os.getenv("MVDRIFT_ONLY", "").splitlines()  # what follows `verify --only`


def cited_by(document):
    """Return the results that a document's source names. A row needs only its own studies."""
    sources = typesetting.sources(document, PLANNER.ledger.makers)
    texts = typesetting.quoted_in(sources)
    named = [f"{RESULTS}/{name}" for name in typesetting.results_named(texts)]
    # A file that a notebook or a rule declares may be named from results/, paper/ or the top.
    files = [text for text in texts if Path(text).suffix and text != f"{document}.pdf"]
    paths = [f"{RESULTS}/{text}" for text in files]
    paths += [os.path.normpath(Path("paper", text)).lstrip(os.sep) for text in files]
    data = [path for path in paths if is_made(path)]
    if document == "report" or {*VERDICTS} & {*data} or typesetting.uses_all_verdicts(sources):
        verdicts = VERDICTS
    else:
        verdicts = [f"{RESULTS}/verdicts/{text}.json" for text in texts if text in TOPICS.rows]
    return sorted({*named, *data, *verdicts} - {PROVENANCE})


def document_inputs(document):
    """Return the results that a document cites, or a refusal if nothing makes one of them."""
    cited = cited_by(document)
    by = "the report" if document == "report" else f"paper/{document}.typ"
    return [file for file in needed(cited, by) if file not in cited][:1] or cited


def numbers_among(files):
    """Return the files of numbers among these results, by their paths in the results folder."""
    names = {file.removeprefix(f"{RESULTS}/") for file in files if file.startswith(f"{RESULTS}/")}
    return sorted(name for name in names if name.endswith((".json", ".csv")))


def all_numbers():
    """Return what a reference holds: the verdicts, the default figures, and all that is cited."""
    cited = [file for document in DOCUMENTS for file in cited_by(document)]
    return numbers_among([*VERDICTS, *drawn(EXPERIMENTS, "json"), *cited])


def numbers_called(name):
    """Return the files of numbers of the document, notebook, figure or sweep of this name."""
    runs = [run for run in RUNS if name in run.names]
    stems = [run.figures[name] for run in RUNS if name in run.figures]
    files = [*drawn(runs, "json"), *(f"{RESULTS}/{stem}.json" for stem in stems)]
    files += cited_by(name) if name in DOCUMENTS else []
    files += [f"{RESULTS}/sweeps/{name}/table.csv"] if name in SWEEPS else []
    if not numbers_among(files):
        stop(f"--only: no document, notebook, figure or sweep named {name!r} has any numbers")
    return numbers_among(files)


def settings_behind(file, seen=()):
    """Return the settings that a result depends on, as pairs such as ("studies", "lemma")."""
    name = file.removeprefix(f"{RESULTS}/")
    sweep = re.match("sweeps/([^/]+)/", name)
    swept = [key for key in SETTINGS.sweeps if sweep and safe_name(key) == sweep[1]]
    runs = [run for run in RUNS if file in made_by([run])]
    runs += [run for _, run in SWEEPS.get(sweep[1], [])] if sweep else []
    rows = [x for x in TOPICS.rows.values() if file in VERDICTS or name == f"verdicts/{x.id}.json"]
    studies = [*(x for run in runs for x in run.studies), *(x for row in rows for x in row.reads)]
    found = {("studies", study.partition("/")[0]) for study in studies}
    found |= {("notebooks", run.name) for run in runs}
    found |= {("sweeps", key) for key in swept or ([sweep[1]] if sweep else [])}
    for read in {read for run in runs for read in results_read(run)} - {*seen}:
        found |= settings_behind(read, (*seen, file))
    return found


@cache
def verification():
    """Say which files `verify` compares, and why it leaves out each other one."""
    folder = reference.folder_for(RESULTS)
    held = reference.held_in(folder)
    asked = sorted({file for name in ONLY for file in numbers_called(name)}) or held
    left_out = {}
    for name in asked:
        file = f"{RESULTS}/{name}"
        if name not in held:
            left_out[name] = "has no reference"
        elif change := reference.change(folder, DESCRIPTION["settings"], settings_behind(file)):
            left_out[name] = f"is made otherwise: {change}"
        elif not is_made(file):
            left_out[name] = "is made by no notebook or rule"
    if len(left_out) == len(asked):
        why = next((f"{name} {x}" for name, x in left_out.items()), "there is none")
        remedy = "Use the reference's settings, or else store your own with the target `reference`"
        stop(f"nothing can be compared with the reference, as {why}. {remedy}")
    others = [] if ONLY else [name for name in all_numbers() if name not in held]
    return {"reference": folder, "asked": asked, "left_out": left_out, "others": others}


def to_verify(wildcards):
    """Return the results that `verify` compares."""
    names = (name for name in verification()["asked"] if name not in verification()["left_out"])
    return [f"{RESULTS}/{name}" for name in names] + ([] if ONLY else [PROVENANCE])


def kept_as_reference(wildcards):
    """Return the numbers that a reference holds, and what a reader opens."""
    to_read = [f"{RESULTS}/report.pdf", *drawn(declaring("figures"), "png")]
    numbers = needed([f"{RESULTS}/{name}" for name in all_numbers()], by="a document in paper/")
    return [*numbers, PROVENANCE, *to_read]
