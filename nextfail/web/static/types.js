/** The shapes of what the server sends. See catalog.py and views.py. */

/**
 * @typedef {Record<string, any>} Options By name, as JSON holds them; undefined takes one back.
 * @typedef {{name: string, text?: string, base64?: string}} Upload
 *
 * @typedef {object} Field
 * @property {string} name
 * @property {string} label
 * @property {string} phrase How it reads with a value, which stands for {}.
 * @property {string | null} unit
 * @property {string} help
 * @property {string} group
 * @property {string} control
 * @property {string[] | null} choices
 * @property {string | null} default
 * @property {boolean} required
 * @property {string | null} subject The word for its value in the command's help.
 * @property {boolean} time Whether it is in the data's unit of time.
 * @property {boolean} text Whether it can be a text.
 *
 * @typedef {object} Question
 * @property {string} name
 * @property {string} title
 * @property {string} summary
 * @property {boolean} analysis Whether it is put to data.
 * @property {string} picture
 * @property {Record<string, string>} sample What an example types in its fields.
 * @property {Field[]} fields
 * @property {string[]} leading The fields that are not folded away.
 *
 * @typedef {object} Catalog
 * @property {string} version
 * @property {number} largest The bytes of the largest file.
 * @property {string[]} units
 * @property {Field[]} reading
 * @property {Question[]} questions
 * @property {{name: string, title: string, about: string}[]} examples
 *
 * @typedef {object} Family
 * @property {string} name
 * @property {string} description
 * @property {Record<string, {low: number | null, high: number | null}>} shapes
 * @property {boolean} limit_law
 *
 * @typedef {object} Families
 * @property {Family[]} families
 * @property {{name: string, description: string}[]} relationships
 * @property {string[]} problems
 *
 * @typedef {object} Problem
 * @property {string} message
 * @property {string} [code]
 * @property {string | null} [option]
 * @property {string[] | null} [choices]
 * @property {string | null} [column]
 * @property {Problem[]} [warning_details]
 *
 * @typedef {{number: number, name: string, role: string | null, reason: string | null}} Column
 *
 * @typedef {object} Preview
 * @property {Column[]} columns
 * @property {Column[]} population_columns
 * @property {{line: number, cells: string[], read: string | null}[]} rows
 * @property {Problem[]} questions
 * @property {Problem[]} warning_details
 * @property {Options} options
 * @property {{unit: string} | null} sample
 * @property {Record<string, {unit: string}>} groups
 * @property {string} summary
 *
 * @typedef {object} Table
 * @property {"table"} kind
 * @property {string} text Its caption.
 * @property {{name: string, numeric: boolean}[]} columns
 * @property {(string | Node)[][]} rows
 * @property {number} length Its rows, with those that were not sent.
 *
 * @typedef {{kind: "facts", items: [string, string][]}} Facts
 * @typedef {Table | Facts | {kind: "text", text: string} | {kind: "heading", text: string}} Block
 *
 * @typedef {object} View
 * @property {Block[]} blocks
 * @property {Problem[]} warnings
 * @property {{name: string, source: string}[]} pictures
 * @property {number} undrawn
 * @property {string} csv
 * @property {string | null} latex
 * @property {string} command
 * @property {string} python
 *
 * @typedef {object} Context What fields and sentences need to know of the work in hand.
 * @property {(name: string) => Field | undefined} field One that can be set now.
 * @property {(name: string) => any} get
 * @property {(changes: Options) => void} set
 * @property {Catalog} catalog
 * @property {Families} families
 * @property {Preview | null} preview
 */

export {};
