// Reading and formatting results. Every measured number in the report comes through here.
#let folder = "/" + sys.inputs.at("results", default: "results") + "/"
#let data(stem) = json(folder + stem + ".json")
#let drawn(stem, caption, width: 100%, placement: auto) = figure(
  image(folder + stem + ".pdf", width: width),
  caption: caption,
  placement: placement,
)

#let claims = data("claims")
#let run = json(bytes(sys.inputs.run))
#let claim(id) = claims.find(row => row.id == id)
#let (statements, errata) = data("statements")
#let count(verdict) = statements.filter(each => each.verdict == verdict).len()
#let id(name) = link(label("row-" + claim(name).id), raw(name))
#let measured(id, name) = {
  let entry = claim(id).measured.at(name)
  if type(entry) == dictionary { entry.value } else { entry }
}

#let num(value, digits: 3) = {
  if value == none { return [–] }
  if value == 0 { return [0] }
  let power = calc.floor(calc.log(calc.abs(value)))
  if power < -3 or power > 4 {
    let mantissa = calc.round(value / calc.pow(10.0, power), digits: calc.max(1, digits - 2))
    box[#mantissa×10#super(typographic: false)[#power]]
  } else {
    [#calc.round(value, digits: calc.max(0, digits - 1 - power))]
  }
}
#let percent(value) = if value == none [–] else [#num(100 * value, digits: 2)%]

// Enough digits to tell the ends of an interval apart.
#let estimate(entry) = {
  if type(entry) != dictionary { return num(entry, digits: 4) }
  if none in entry.values() { return [#num(entry.value) (too few for an interval)] }
  let width = calc.max(entry.high - entry.low, 1e-300)
  let digits = calc.clamp(calc.ceil(calc.log(calc.abs(entry.value) / width + 1e-9)) + 1, 3, 5)
  let show-value(value) = num(value, digits: digits)
  box[#show-value(entry.value) (#show-value(entry.low), #show-value(entry.high))]
}

#let verdict(text) = if text == "not confirmed" { strong(text) } else [#text]

#let ruled(columns, header, rows, size: 9pt) = {
  set text(size: size)
  set par(justify: false, leading: 0.45em)
  table(
    columns: columns,
    align: left,
    inset: (x: 4pt, y: 3pt),
    stroke: (x, y) => (bottom: if y == 0 { 0.6pt } else { 0.2pt + gray }),
    table.header(..header.map(strong)),
    ..rows.flatten().map(cell => table.cell(breakable: false, cell)),
  )
}

#let claims-table(rows) = ruled(
  (3.3fr, 3.6fr, 1.8fr, 1.2fr),
  ([Id, claim and source], [Measured (99.9% interval)], [Criterion], [Verdict]),
  rows.map(row => (
    [#raw(row.id)#label("row-" + row.id) \ #row.claim #emph(row.source)],
    [#row.measured.pairs().map(((name, entry)) => [#name: #estimate(entry)]).join(linebreak())],
    [#row.criterion],
    verdict(row.verdict),
  )),
  size: 8.5pt,
)
