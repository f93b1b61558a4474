// Lays out a `dryline.documents.blocks.Document`. Its strings are shown, never evaluated.
#let doc = json(bytes(sys.inputs.page))

#let (side-margin, bottom-margin) = (17mm, 19mm)
#let navy = rgb("#123A5A")
#let blue = rgb("#1561A9")
#let grey = rgb("#55626E")
#let rule = 0.4pt + rgb("#C5CCD3")
#let hatch = tiling(size: (4pt, 4pt), {
  place(rect(width: 4pt, height: 4pt, fill: rgb("#E0E3E5")))
  place(line(start: (0pt, 4pt), end: (4pt, 0pt), stroke: 0.4pt + rgb("#9AA1A7")))
})

#set document(
  title: doc.title + ", " + doc.month + ": " + doc.place,
  author: if doc.agency == "" { () } else { doc.agency },
  description: doc.headline,
)
#set text(font: ("Public Sans", "DejaVu Sans"), size: 9pt, fill: rgb("#17232E"), lang: doc.language.split("-").first())
#set par(leading: 0.55em, spacing: 0.9em)
#set page(
  paper: "a4",
  margin: (x: side-margin, top: 17mm, bottom: bottom-margin),
  background: if doc.simulated != "" {
    place(top, block(width: 100%, fill: rgb("#5B2A86"), inset: (top: 5.5mm, bottom: 2.5mm),
      align(center, text(fill: white, weight: "bold", doc.simulated))))
  },
  foreground: if doc.draft != "" {
    place(bottom, block(width: 100%, fill: rgb("#A3261B"), inset: (top: 2mm, bottom: 4mm),
      align(center, text(fill: white, weight: "bold", doc.draft))))
  },
  footer: context {
    set text(size: 7pt, fill: grey)
    let parts = (doc.title + ", " + doc.month, doc.edition, doc.agency, doc.contact)
    grid(columns: (1fr, auto), gutter: 8mm,
      parts.filter(part => part != "").join(" · "),
      counter(page).display("1 / 1", both: true))
  },
)
#show heading.where(level: 1): it => block(
  width: 100%, above: 18pt, below: 8pt, stroke: (top: 1pt + navy), inset: (top: 7pt), sticky: true,
  text(size: 13pt, fill: navy, it.body))
#show heading.where(level: 2): it => block(above: 12pt, below: 6pt, sticky: true, text(size: 10.5pt, it.body))

#let drawing(svg, ..options) = image(bytes(svg), format: "svg", ..options)
#let note(words) = if words != "" { block(above: 6pt, text(size: 7.5pt, fill: grey, words)) }
#let caption(words, ..style) = if words != "" {
  block(above: 11pt, below: 5pt, sticky: true, text(weight: "bold", ..style, words))
}
#let warning(words) = block(
  width: 100%, fill: rgb("#FDF6E7"), stroke: (left: 2pt + rgb("#B7791F")), inset: 6pt, words)
#let paint(cell) = if cell.fill != none { rgb(cell.fill) } else if cell.missing { hatch }

#let legend(cells, upright: false) = if cells.len() > 0 {
  set text(size: 7.5pt)
  let swatch(cell) = box(width: 8pt, height: 8pt, baseline: 1.3pt, fill: paint(cell), stroke: 0.4pt + grey)
  let keys = cells.map(cell => box(swatch(cell) + h(3pt) + cell.text))
  block(above: 6pt, keys.join(if upright { linebreak() } else { h(8pt, weak: true) + sym.zws }))
}

#let pairs(items, size: 9pt) = table(
  columns: (33mm, 1fr), stroke: (x: none, y: rule), inset: (x, _) => (left: 0pt, right: if x == 0 { 4pt } else { 0pt }, y: 4.5pt),
  ..items.map(((name, fact)) => (
    text(size: size, weight: "bold", fill: navy, name), text(size: size, fact),
  )).flatten())

// A long word, such as a file's name, may break anywhere rather than run out of its column.
#let breakable(words) = words.replace(regex("\S{24,}"), run => run.text.clusters().join("\u{200B}"))

#let table-cell(cell, kind, head: false, inline: false) = table.cell(
  fill: paint(cell),
  align: (if kind in "nr" { right } else { left }) + (if head { bottom } else { horizon }),
  breakable: false,
  {
    set text(fill: rgb(cell.ink)) if cell.ink != none
    let words = text(weight: if head or cell.strong { "bold" } else { "regular" }, breakable(cell.text))
    if kind == "t" and cell.text.len() > 28 { box(width: 30mm, words) } else { words }
    if cell.detail != "" {
      set text(fill: grey) if cell.ink == none
      if inline { h(5pt) } else { linebreak() }
      text(size: 6.8pt, cell.detail)
    }
  })

#let data-table(item) = {
  let kinds = item.columns.clusters()
  let cells(row, ..options) = row.zip(kinds).map(((cell, kind)) => table-cell(cell, kind, ..options))
  let groups = item.groups.filter(((_, span)) => span > 0).map(((title, span)) => table.cell(
    colspan: span, align: center, stroke: (top: none, bottom: if title != "" { rule }), text(fill: grey, title)))
  let numbers = kinds.filter(kind => kind == "n").len()
  let room = 142mm - 25mm * kinds.filter(kind => kind in "rt").len()
  // Many columns of long numbers, such as millions of people, each take what they need.
  let crowded = numbers > 7 and item.rows.any(row => row.slice(1).any(cell => cell.text.len() > 7))
  let width(kind) = if kind == "w" { 1fr } else if crowded or kind in "rt" or item.head == () { auto } else {
    calc.min(30mm, room / numbers)
  }
  let body = {
    caption(item.title, ..if item.forecast { (fill: blue) })
    set text(size: if numbers > 13 { 6.8pt } else if crowded { 7.2pt } else { 7.8pt }, number-width: "tabular")
    table(
      columns: kinds.map(width), stroke: (_, _) => (bottom: rule),
      inset: (x, _) => (left: if x == 0 and kinds.at(0) == "w" { 0pt } else if crowded { 3.5pt } else if numbers > 7 { 1pt } else { 4pt }, right: if numbers > 13 { 2pt } else { 4pt }, y: 4pt),
      ..if item.head != () { (table.header(..groups, ..cells(item.head, head: true)),) },
      ..item.rows.map(cells.with(inline: item.head == ())).flatten())
    legend(item.legend)
    note(item.note)
  }
  let frame = if item.forecast { (stroke: (paint: blue, dash: "dashed"), fill: rgb("#F5F9FD"), inset: 7pt) }
  block(width: if item.head == () { 75% } else { 100% }, above: 12pt, below: 12pt, breakable: item.rows.len() > 11, ..frame, body)
}

#let prose(item) = block(width: 100%, fill: rgb("#F4F7FA"), stroke: (left: 2pt + navy), inset: 8pt, {
  set text(size: 9.5pt, lang: item.language.split("-").first())
  if item.title != "" { block(sticky: true, text(weight: "bold", fill: navy, item.title)) }
  for paragraph in item.paragraphs {
    let words = paragraph.spans.map(span => {
      let shown = text(weight: if span.strong or paragraph.is_heading { "bold" } else { "regular" }, breakable(span.text))
      // Our own font has no italics.
      if span.emphasis { shown = text(font: "DejaVu Sans", style: "oblique", size: 0.94em, shown) }
      if span.link != none { link(span.link, underline(text(fill: blue, shown))) } else { shown }
    }).join()
    if paragraph.depth == 0 { block(sticky: paragraph.is_heading, words) } else {
      block(above: 0.65em, grid(columns: (14pt * (paragraph.depth - 1), 14pt, 1fr), [], paragraph.marker, words))
    }
  }
  block(above: 9pt, text(size: 8pt, fill: grey, item.byline))
})

#let pictures(item, size: 100%) = block(above: 12pt, below: 10pt, breakable: false, {
  let shown(picture) = drawing(picture.svg, width: size, alt: picture.alt)
  if item.items.len() == 1 and not item.wide {
    let picture = item.items.first()
    caption(picture.title)
    grid(columns: (1fr, 1fr), gutter: 6mm, align: bottom,
      shown(picture), legend(picture.legend, upright: true) + note(picture.note))
  } else {
    grid(columns: (1fr,) * item.items.len(), gutter: 6mm, ..item.items.map(picture => {
      caption(picture.title)
      shown(picture)
      legend(picture.legend)
      note(picture.note)
    }))
  }
})

#block(width: 100%, stroke: (bottom: 1.5pt + navy), inset: (bottom: 8pt), below: 12pt, grid(
  columns: (7fr, 3fr), gutter: 6mm, align: (left + bottom, right + bottom),
  {
    text(size: 15pt, weight: "bold", fill: navy, doc.title + ", " + doc.month)
    block(above: 7pt, text(fill: grey, strong(doc.place) + " · " + doc.edition))
    if doc.approval != "" { block(above: 5pt, text(fill: grey, doc.approval)) }
  },
  {
    if doc.logo != none {
      block(below: 5pt, layout(room => {
        let logo = drawing(doc.logo, height: 10mm, alt: doc.agency)
        if measure(logo).width > room.width { drawing(doc.logo, width: 100%, alt: doc.agency) } else { logo }
      }))
    }
    text(weight: "bold", fill: navy, doc.agency)
  }))
#if doc.draft != "" { warning(strong(doc.draft)) }
#for caution in doc.cautions { warning(caution) }
#block(below: 11pt, par(leading: 0.45em, text(size: 18pt, weight: "bold", doc.headline)))
#if doc.shares != none {
  drawing(doc.shares.svg, width: 100%, alt: doc.shares.alt)
  legend(doc.shares.legend)
}
#block(above: 12pt, pairs(doc.answers, size: 9.5pt))
#block(above: 0pt, below: 0pt, metadata(none)) <answered>

#let draw(blocks) = for item in blocks {
  if item.kind == "table" { data-table(item) }
  else if item.kind == "pictures" { pictures(item) }
  else if item.kind == "prose" { prose(item) }
  else if item.kind == "facts" { pairs(item.items, size: 8pt) }
  else if item.kind == "chip" { table(stroke: rule, table-cell(item.cell, "w", head: true)) }
  else if item.kind == "bullets" { list(..item.items) }
  else if item.kind == "group" { caption(item.title); draw(item.blocks) }
  else if item.kind == "heading" { heading(level: 2, item.text) }
  else if item.kind == "warning" { warning(item.text) }
  else if item.kind == "note" { note(item.text) }
  else { block(sticky: item != blocks.last(), item.text) }
}

// The first pictures shrink, up to a point, rather than leave page one.
#let fitted(item) = context {
  let room = page.height - bottom-margin - locate(<answered>).position().y - 14pt
  let width = page.width - 2 * side-margin
  let fits(size) = measure(pictures(item, size: size), width: width).height <= room
  let size = (100%, 90%, 80%, 70%, 60%).find(fits)
  pictures(item, size: if size == none { 100% } else { size })
}

#for (at, section) in doc.sections.enumerate() {
  let blocks = section.blocks
  if section.title != "" { heading(section.title) }
  else if at == 0 and blocks.first().kind == "pictures" { fitted(blocks.remove(0)) }
  draw(blocks)
}
