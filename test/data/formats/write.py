"""Writes the Parquet, Arrow and Excel fixtures from invented data. Run it in this folder."""
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import pyarrow as pa
from pyarrow import feather, parquet

ids = [1234567890123456789, 1234567890123456788, 3]
table = pa.table({
    "id": ids,
    "nested": [[1], [], None],
    "record": [{"a": 1}, None, {"a": 2}],
    "count": [1, None, -3],
    "single": pa.array([0.1, None, 2.5], pa.float32()),
    "flag": [True, None, False],
    "day": [date(1959, 12, 31), None, date(2020, 2, 29)],
    "at": pa.array([datetime(2001, 2, 3, 4, 5, 6), None, datetime(2020, 1, 1)], pa.timestamp("ns")),
    "group": pa.array(["Zoë", None, "a"]).dictionary_encode(),
    "price": pa.array([Decimal("19.99"), None, Decimal("-0.07")], pa.decimal128(9, 2)),
    "key": pa.array(map(Decimal, ids), pa.decimal128(38, 0)),
    "__proto__": [1.5, 2.5, None],
})
for codec in ["snappy", "gzip", "zstd", "brotli", "lz4"]:
    parquet.write_table(table, f"{codec}.parquet", compression=codec, row_group_size=2)
for codec in ["lz4", "zstd"]:
    feather.write_feather(table, f"{codec}.arrow", compression=codec, chunksize=2)
with pa.ipc.new_stream("stream.arrow", table.schema) as stream:
    stream.write_table(table, max_chunksize=2)
# Long enough for several linked LZ4 blocks.
feather.write_feather(pa.table({"x": [float(i % 7) for i in range(30000)]}), "long.arrow", compression="lz4")

book = openpyxl.Workbook()
book.active.title = "Blank"
sheet = book.create_sheet("Panel")
for row in [["A title"], [], ["id", "day", "y", "at"],
            ["007", date(2020, 2, 29), 0.1, datetime(2001, 2, 3, 10, 0, 1)],
            ["7", date(2021, 3, 1), None, datetime(2001, 2, 3, 4, 5, 6)]]:
    sheet.append(row)
book.save("one-sheet.xlsx")
sheet = book.create_sheet("1990")
for row in [["a", "b"], [1, 2]]:
    sheet.append(row)
book.save("two-sheets.xlsx")
sheet["XFD1048576"] = 1
book.save("far-cell.xlsx")
