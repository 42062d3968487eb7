"""The report's style sheet, for a screen and for paper."""

STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1d2329; background: #fff; max-width: 46rem;
  margin: 2.5rem auto; padding: 0 1rem; overflow-wrap: break-word; }
h1 { font-size: 1.9rem; line-height: 1.2; margin: 0; }
h2 { font-size: 1.3rem; margin: 2.2rem 0 .6rem; padding-bottom: .2rem;
  border-bottom: 1px solid #ccd3da; }
h3 { font-size: 1.08rem; margin: 1.5rem 0 .4rem; }
h4 { margin: 1.2rem 0 .3rem; }
p { margin: .6rem 0; }
header p, figcaption, footer, .remark { color: #4d5761; }
figcaption, footer, details { font-size: .92em; }
.answer, .warning { padding: .6rem 1rem; border-left: 4px solid; print-color-adjust: exact; }
.answer { font-size: 1.15em; background: #eef5fa; border-color: #0b62a4; }
.warning { font-size: .92em; background: #fff6e5; border-color: #c77700; }
figure { margin: 1rem 0; }
img { display: block; width: 100%; }
.table { margin: 1rem 0; overflow-x: auto; }
table { border-collapse: collapse; font-size: .92em; font-variant-numeric: tabular-nums; }
th, td { padding: .2rem .7rem; border-bottom: 1px solid #e3e7eb; }
th { border-bottom: 2px solid #8a949e; vertical-align: bottom; }
td { white-space: nowrap; }
.overview td, .overview th { white-space: normal; text-align: left; vertical-align: top; }
.overview tbody th { border-bottom: 1px solid #e3e7eb; }
dl { display: grid; grid-template-columns: 6.5em minmax(0, 1fr); gap: .3rem 1rem; margin: .5rem 0; }
dt { font-weight: 600; }
dd { margin: 0; }
a, summary { color: #0b62a4; }
summary { cursor: pointer; font-weight: 600; }
details { margin: .7rem 0; }
details.group { font-size: 1em; }
.appendix h3, .appendix h4 { font-size: 1em; margin: 1rem 0 .2rem; color: #4d5761; }
.appendix { margin-top: 2rem; }
footer { margin-top: 2.5rem; padding-top: .6rem; border-top: 1px solid #ccd3da; }
code { font: .92em ui-monospace, monospace; user-select: all; white-space: pre-wrap; }
code b { font-weight: inherit; white-space: nowrap; }
@media (max-width: 30rem) { dl { display: block; } dd { margin-bottom: .5rem; } }
@page { margin: 16mm 18mm;
  @bottom-right { content: counter(page) " of " counter(pages); font: 8pt system-ui, sans-serif; } }
@media print {
  body { font-size: 10pt; line-height: 1.4; max-width: none; margin: 0; padding: 0; }
  h2 { margin-top: 1.3rem; }
  img { width: 135mm; max-width: 100%; }
  .table { overflow: visible; }
  th, td { padding: .08rem .5rem; }
  a { color: inherit; text-decoration: none; }
  summary { color: inherit; list-style: none; font-size: 1.25em; }
  details:not(.rows)::details-content { content-visibility: visible; }
  .rows:not([open]), .rows summary, .short:has(+ .rows[open]) { display: none; }
  figure, tr, dd, footer, .lead, .short, .warning { break-inside: avoid; }
  h2, h3, h4, summary, .table p { break-after: avoid; }
}
"""
