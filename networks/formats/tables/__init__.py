"""The one table reader: delimited text and workbooks, as people really save them."""
