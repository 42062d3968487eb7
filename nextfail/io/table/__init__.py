"""Bytes or a frame as a `Table` of text: encodings, delimiters, workbooks, numbers and dates."""
