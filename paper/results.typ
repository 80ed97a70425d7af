// Reading and formatting results. Every measured number in a document comes through here.
#let folder = "/" + sys.inputs.at("results", default: "results") + "/"
#let data(stem) = json(folder + stem + ".json")
#let drawn(stem, caption, width: 100%, placement: auto) = figure(
  image(folder + stem + ".pdf", width: width),
  caption: caption,
  placement: placement,
)

#let run = json(bytes(sys.inputs.run))

// A document is given every verdict, or else only the rows whose ids it has in quotes.
#let given = json(bytes(sys.inputs.given)).map(file => "/" + file)
#let has-all = given.any(file => file.ends-with(regex("/claims[.]json")))
#let claims = if has-all { data("claims") }
#let (statements, errata) = if has-all { data("statements") } else { (none, none) }
#let counted = if has-all { statements.filter(each => not each.remark) }
#let claim(id) = {
  let files = given.filter(file => file == folder + "verdicts/" + id + ".json")
  let found = (if has-all { claims } else { files.map(json).flatten() }).find(row => row.id == id)
  assert(found != none, message: "there is no row " + id + "; spell out its whole id in quotes")
  found
}
#let result(entry) = {
  if entry.at("remark", default: false) { return "a remark" }
  if entry.outcome == none { return entry.verdict }
  let corrected = entry.verdict.ends-with("correction") and entry.at("kind", default: "") != "erratum"
  entry.outcome + if corrected { " after correction" }
}
#let count(text) = counted.filter(each => result(each) == text).len()
// A row's id, which links to the row if the document prints it.
#let id(name) = {
  let row = label("row-" + claim(name).id)
  context if query(row).len() > 0 { link(row, raw(name)) } else { raw(name) }
}
#let measured(id, name) = {
  let entry = claim(id).measured.at(name)
  if type(entry) == dictionary { entry.value } else { entry }
}

#let num(value, digits: 3) = {
  if value == none { return [–] }
  if value == 0 { return [0] }
  let power = calc.floor(calc.log(calc.abs(value)))
  if power < -3 or power > 4 {
    let mantissa = calc.round(value / calc.pow(10.0, power), digits: calc.max(1, digits - 1))
    box[#mantissa×10#super(typographic: false)[#power]]
  } else {
    [#calc.round(value, digits: calc.max(0, digits - 1 - power))]
  }
}
#let percent(value) = if value == none [–] else [#num(100 * value, digits: 2)%]
// A count such as 1000000, as a power of ten if it is one.
#let power(count) = {
  let exponent = calc.round(calc.log(count))
  if calc.pow(10, exponent) == count { box[10#super(typographic: false)[#exponent]] } else { num(count) }
}

// With enough digits to tell a value, the ends of its interval and its bounds apart.
#let estimate(entry) = {
  if type(entry) != dictionary { return num(entry, digits: 4) }
  let (value, low, high) = entry
  if none in (value, low, high) { return [#num(value) (too few for an interval)] }
  if low == high { return num(value, digits: 4) }
  let numbers = entry.values().filter(x => x != none).dedup()
  let apart(digits) = numbers.map(x => num(x, digits: digits)).dedup().len() == numbers.len()
  let digits = (..range(3, 12).filter(apart), 12).first()
  let show-value(x) = num(x, digits: digits)
  box[#show-value(value) (#show-value(low), #show-value(high))]
}

#let verdict(entry) = {
  let text = result(entry)
  if text in ("contradicted", "inconclusive") { strong(text) } else [#text]
}

#let ruled(columns, header, rows, size: 9pt) = {
  set text(size: size)
  set par(justify: false, leading: 0.45em)
  table(
    columns: columns,
    align: left,
    inset: (x: 4pt, y: 3pt),
    stroke: (x, y) => (bottom: if y == 0 { 0.6pt } else { 0.2pt + gray }),
    table.header(..header.map(strong)),
    ..rows.flatten().map(cell => if cell.func() == table.cell { cell } else { table.cell(breakable: false, cell) }),
  )
}

#let claims-table(rows) = ruled(
  (3.3fr, 3.6fr, 1.8fr, 1.25fr),
  ([Id, claim and source], [Measured (99.9% interval)], [Criterion], [Outcome]),
  rows.map(row => (
    [#raw(row.id)#label("row-" + row.id) \ #row.claim #emph(row.source)],
    [#row.measured.pairs().map(((name, entry)) => [#name: #estimate(entry)]).join(linebreak())],
    [#row.criterion],
    verdict(row),
  )),
  size: 8.5pt,
)

#let errata-table(measurable: true) = ruled(
  (2.6cm, 2.4cm, 1fr, auto),
  ([Weight], [Where], [What is printed, and the correction], [Id]),
  errata.pairs().map(((weight, names)) => {
    let kept = names.filter(name => (claim(name).outcome != none) == measurable)
    kept.enumerate().map(((i, name)) => (
      if i == 0 [#weight] else [],
      [#claim(name).source],
      [#claim(name).claim],
      if measurable { id(name) } else { raw(name) },
    ))
  }),
  size: 8.5pt,
)
