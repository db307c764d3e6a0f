"""Tables in and out. Every upload goes through `read_table`, and every export through the writers here."""

from pooling_site.files.dates import looks_like_date
from pooling_site.files.grids import Grid, find_grids
from pooling_site.files.headers import Header, find_header, find_headers, heading_key
from pooling_site.files.numbers import decimal_mark, parse_integer, parse_number
from pooling_site.files.problems import Problems, quoted
from pooling_site.files.reading import read_table, read_upload
from pooling_site.files.sheets import Row, Sheet, Table
from pooling_site.files.writing import csv_chunks, safe_file_name, write_xlsx, xlsx_bytes

__all__ = [
    "Grid",
    "Header",
    "Problems",
    "Row",
    "Sheet",
    "Table",
    "csv_chunks",
    "decimal_mark",
    "find_grids",
    "find_header",
    "find_headers",
    "heading_key",
    "looks_like_date",
    "parse_integer",
    "parse_number",
    "quoted",
    "read_table",
    "read_upload",
    "safe_file_name",
    "write_xlsx",
    "xlsx_bytes",
]
