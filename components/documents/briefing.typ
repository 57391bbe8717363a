// A briefing. Everything in it arrives as JSON strings, which Typst sets as they are and never reads as markup.
#let brief = json(bytes(sys.inputs.brief))
#let (ink, muted, rule, accent, wash) = ("#1f2429", "#565e66", "#dcd9d1", "#1a6299", "#e9f1f7").map(rgb)
#let serif = "Libertinus Serif"

#set document(title: brief.title)
#set text(font: brief.fonts, size: 9pt, fill: ink)
#set page(
  paper: brief.paper,
  margin: (x: 0.7in, top: 0.6in, bottom: 0.75in),
  footer: context text(7.5pt, fill: muted)[#brief.title #h(1fr) #brief.made #h(1.5em) #counter(page).display()],
)
#set block(spacing: 15pt)
#show heading.where(level: 1): set text(font: serif, size: if brief.title.len() > 45 { 19pt } else { 25pt })
#show heading.where(level: 2): set text(size: 10pt)
#show heading.where(level: 2): set block(above: 0pt, below: 7pt)

#let card(item, body) = block(breakable: false, width: 100%, stroke: (top: 0.6pt + rule), inset: (top: 7pt), {
  heading(level: 2, item.title)
  block(spacing: 6pt, body)
  if item.caption != "" { block(spacing: 6pt, text(7.5pt, fill: muted, item.caption)) }
})

#let draw(item) = if item.kind == "findings" {
  set text(font: serif, size: 12pt)
  set par(leading: 0.5em)
  list(marker: text(fill: accent, sym.square.filled.small), tight: false, spacing: 8pt, ..item.texts)
} else if item.kind == "stats" {
  grid(
    columns: (1fr,) * calc.min(item.stats.len(), 5),
    row-gutter: 10pt,
    inset: (x: 8pt, y: 2pt),
    stroke: (left: 0.6pt + rule),
    ..item.stats.map(((label, value, detail)) => stack(
      spacing: 5pt,
      text(8pt, fill: muted, label),
      text(14pt, weight: "bold", value),
      text(8pt, fill: muted, detail),
    )),
  )
} else if item.kind == "note" {
  block(width: 100%, fill: wash, inset: 8pt, stroke: (left: 2pt + accent), {
    if item.title != "" { strong(item.title) + linebreak() }
    item.texts.join(" ")
  })
} else if item.kind == "picture" {
  card(item, image(bytes(item.svg), format: "svg", width: 100%, alt: item.title))
} else {
  card(item, table(
    columns: item.right.enumerate().map(((place, _)) => if place == 0 { 1fr } else { auto }),
    align: (x, y) => (if item.right.at(x) { right } else { left }) + bottom,
    inset: (x: if item.heads.len() > 5 { 5pt } else { 8pt }, y: 3.8pt),
    stroke: (x, y) => (bottom: if y == 0 { 0.7pt + ink } else { 0.4pt + rule }),
    fill: (x, y) => if y > 0 and item.marked.at(y - 1) { wash },
    table.header(..item.heads.map(head => text(8pt, weight: "bold", head))),
    ..item.cells.flatten(),
  ))
}

#block(width: 100%, stroke: (bottom: 1.5pt + ink), inset: (bottom: 9pt), {
  heading(level: 1, brief.title)
  block(above: 9pt, text(10pt, fill: muted, brief.subtitle))
})

// The last row keeps the sources company.
#for (number, row) in brief.rows.enumerate(start: 1) {
  block(sticky: number == brief.rows.len(), grid(columns: (1fr,) * row.len(), column-gutter: 16pt, ..row.map(draw)))
}

#block(width: 100%, breakable: false, stroke: (top: 1pt + ink), inset: (top: 7pt), text(7.5pt, fill: muted, {
  if brief.small_print != "" { par(brief.small_print) }
  par[*Sources.* #brief.sources]
}))

