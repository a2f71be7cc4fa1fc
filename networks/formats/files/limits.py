"""The largest files that are read. The limits on a network's own size are in `networks.sizes`."""

MAX_FILES = 500
MAX_UNPACKED_BYTES = 2 * 2**30  # all files together, out of their archives
MAX_ARCHIVE_DEPTH = 3
MAX_LINES = 50_000_000  # of a zipped table: twice the most pairs, for blank lines
MAX_COLUMNS = 20_000
MAX_CELLS = 200_000_000  # of one table
MAX_WORKBOOK_CELLS = 5_000_000  # a cell of a workbook takes a hundred times as long to read as one of a CSV file
MAX_WORKBOOK_BYTES = 256 * 2**20  # unzipped
MAX_MATRIX_ZONES = 20_000
MAX_READ_SECONDS = 120  # for one file, in a child process
MAX_READ_SECONDS_IN_ALL = 600
MAX_READ_BYTES = 4 * 2**30  # the memory of that process
