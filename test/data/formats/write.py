"""Writes the Parquet, Arrow, Excel and zip fixtures from invented data. Run it in this folder."""
import zipfile
from datetime import date, datetime
from decimal import Decimal

import openpyxl
import pandas as pd
import polars as pl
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

# Ordered factors. No row has "unused", and the values first occur in neither their stored order nor the alphabet's.
levels = ["poor", "fair", "unused", "gööd", "a;b"]
health = ["gööd", "poor", None, "a;b", "fair"]
frame = pd.DataFrame({
    "health": pd.Categorical(health, levels, ordered=True),
    "plain": pd.Categorical(health, levels),
    "rising": pd.Categorical([3, 1, 2, 1, 3], [1, 2, 3], ordered=True),
    "falling": pd.Categorical([1, 3, 2, 1, 3], [3, 2, 1], ordered=True),
})
frame.to_feather("ordered.arrow", chunksize=2)
frame.to_json("ordered-table.txt", orient="table", index=False)
frame.to_parquet("ordered.parquet", row_group_size=2)
frame.to_parquet("ordered-fastparquet.parquet", engine="fastparquet", row_group_offsets=2)
frame[["health"]].to_parquet("order-lost.parquet", use_dictionary=False)
enums = pl.DataFrame({"health": pl.Series(health, dtype=pl.Enum(levels)), "plain": pl.Series(health, dtype=pl.Categorical)})
enums.write_parquet("ordered-polars.parquet", row_group_size=2)
enums.write_ipc("ordered-polars.arrow")


def write_batches(name, *dictionaries):
    """A batch for each dictionary, which holds its last level and its first."""
    arrays = [pa.DictionaryArray.from_arrays([len(each) - 1, 0], each, ordered=True) for each in dictionaries]
    options = pa.ipc.IpcWriteOptions(emit_dictionary_deltas=True)
    with pa.ipc.new_stream(name, pa.schema({"x": arrays[0].type}), options=options) as stream:
        for array in arrays:
            stream.write_batch(pa.record_batch({"x": array}))


write_batches("ordered-delta.arrow", ["low", "mid"], ["low", "mid", "unused", "high"])
write_batches("order-conflict.arrow", ["low", "high"], ["high", "low"])

indexed = pd.DataFrame({"id": [1, 1, 1, 2, 2], "year": [2001, 2002, 2003, 2001, 2002], "y": [0.5, None, 1.5, 2, 3]})
indexed.set_index(["id", "year"]).to_excel("multi-index.xlsx", engine="xlsxwriter")

# Python's zipfile writes Zip64 fields once a size passes this limit.
zipfile.ZIP64_LIMIT = 1
with zipfile.ZipFile("zip64.zip", "w", zipfile.ZIP_DEFLATED) as archive:
    archive.writestr("README", "Invented data.")
    archive.writestr("data.csv", "a,b\n1,2\n")
