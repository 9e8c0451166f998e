"""Read and write tables as CSV files, workbooks and Parquet files."""
