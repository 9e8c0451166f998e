"""Write a table to a file. `write.write_table` chooses between `csv`, `xlsx` and `parquet`.

`flat` and `render` prepare the columns, and `workbook` holds the parts of an xlsx file that the
reports use too.
"""
