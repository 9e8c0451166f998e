"""Read a table from a file. `read.read_file` runs these stages in order.

1. `encoding` and `delimited`, or `workbook`, turn the bytes into a `Grid` of cells.
2. `layout` finds the header, the data rows and the footnotes in the grid.
3. `columns` gives each column a dtype, and builds the frame.
4. `audit` warns about rows that may be mistakes.

Some files already hold a typed table, so `parquet`, `stata` and `spss` read theirs in one step.
`formats` names the formats that are not read.

A column's *role* is what it holds for pvframe, such as "tp" or "prevalence". A `column_map` is the
user's `columns=` argument, which maps roles to column names. A `position` is a column's index in
the grid, and a `row` is a row's index. Both start at 0, while messages count rows from 1.
"""
