"""Writes the files of this folder, all but the xlsb with their formats' usual libraries.

Needs pandas, pyarrow, openpyxl, xlwt and odfpy. The numbers are made up.
"""

import datetime as dt
import struct
import zipfile
from decimal import Decimal

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import xlwt
from odf.opendocument import OpenDocumentSpreadsheet
from odf.table import Table, TableCell, TableRow
from odf.text import P
from openpyxl.utils.datetime import CALENDAR_MAC_1904

DAYS = [dt.date(2024, 1, day) for day in (4, 3, 2)]
HOURS = [dt.datetime(2024, 1, 2, hour, 30) for hour in (11, 10, 9)]
VALUES = [3.5, 2.5, 1.5]


def write_parquet():
    types = pa.table(
        {
            "date": DAYS,
            "double": [3.5, None, 1.5],
            "single": pa.array([0.1, -99.99, None], pa.float32()),
            "decimal": pa.array([Decimal("-1.234"), None, Decimal("0.1")], pa.decimal128(20, 3)),
            "unsigned": pa.array([4_000_000_000, 1, 7], pa.uint32()),
            "list": [[1], [2, 3], []],
        }
    )
    codecs = ["snappy", "zstd", "gzip", "lz4", "none", "snappy"]
    leaves = [*types.column_names[:-1], "list.list.element"]
    pq.write_table(
        types, "types.parquet", compression=dict(zip(leaves, codecs, strict=True)), row_group_size=2
    )

    hours = pa.table({"when": HOURS, "x": VALUES})
    pq.write_table(hours, "int96.parquet", use_deprecated_int96_timestamps=True)

    midnights = pd.DatetimeIndex(DAYS).tz_localize("Asia/Tokyo")
    pd.DataFrame({"x": VALUES}, index=midnights).to_parquet("pandas_tokyo.parquet")
    pq.write_table(pa.table({"x": VALUES, "day": pa.array(midnights)}), "arrow_tokyo.parquet")

    frequencies = ["D", "W", "M", "Q", "Y", "W-FRI", "W-MON", "Q-MAR", "Q-JAN", "Y-JUN"]
    frequencies += ["B", "2D", "h", "5min", "s", "ms"]
    periods = {name: pd.period_range("2024-05-15", periods=1, freq=name) for name in frequencies}
    pd.DataFrame(periods | {"x": [1.5]}).to_parquet("pandas_periods.parquet")
    pq.write_table(hours, "brotli.parquet", compression="brotli")

    levels = pd.MultiIndex.from_product([["Close", "Open"], ["A", "B"]])
    quotes = pd.DataFrame([[x] * 4 for x in VALUES], pd.DatetimeIndex(DAYS, name="Date"), levels)
    quotes.to_parquet("pandas_levels.parquet")
    pq.write_table(pa.table({"name": ["A", "B"], "weight": [0.6, 0.4]}), "weights.parquet")


def write_frames():
    def ranged(name, index):
        pd.DataFrame({"x": VALUES}, index).to_parquet(f"{name}.parquet", row_group_size=2)

    ranged("range_years", pd.RangeIndex(2020, 2005, -5, name="year"))
    ranged("range_trials", pd.RangeIndex(10, 35, 10, name="trial"))
    ranged("range_unnamed", pd.RangeIndex(45_000, 45_003))
    ranged("weeks", pd.period_range("2024-01-05", periods=3, freq="W-FRI", name="date")[::-1])
    pq.write_table(pq.read_table("range_years.parquet").slice(1), "range_stale.parquet")

    tickers = ["L'OR", "A \"B\", 'C'", "D\\E\u00a0F"]
    levels = pd.MultiIndex.from_product([["Close", "Open"], tickers])
    pd.DataFrame([[x] * 6 for x in VALUES], columns=levels).to_parquet("quoted_levels.parquet")

    wide = [Decimal("100.35"), Decimal("-12345678901234567890123.5"), None]
    table = pa.table({"date": DAYS, "x": VALUES, "wide": pa.array(wide, pa.decimal256(76, 38))})
    pq.write_table(table, "checksums.parquet", compression="none", write_page_checksum=True)


def write_instants():
    """Timestamps as Spark writes them: INT96 in UTC, without an Arrow schema."""

    def save(name, columns, **entries):
        table = pa.table(columns | {"x": [1.5] * len(next(iter(columns.values())))})
        options = {"use_deprecated_int96_timestamps": True, "store_schema": False}
        with pq.ParquetWriter(name, table.schema, **options) as writer:
            writer.write_table(table)
            writer.add_key_value_metadata(entries)

    def days(zone, frequency="B", time="00:00", first="2024-03-25"):
        return pd.date_range(f"{first} {time}", periods=14, freq=frequency, tz=zone)

    columns = {
        "tokyo": days("Asia/Tokyo"),
        "london": days("Europe/London", "D"),
        "new york": days("America/New_York", "D"),
        "utc": days("UTC", "D"),
        "close": days("UTC", time="15:00"),
        "odd": days("Australia/Sydney", time="08:07"),
        "every day": days("Asia/Tokyo", "D"),
        "months": days("Asia/Tokyo", "MS"),
    }
    save("spark.parquet", columns)
    save("spark_zone.parquet", columns, **{"org.apache.spark.timeZone": "Australia/Sydney"})


def write_merged():
    index = pd.MultiIndex.from_product([["Rates", "FX"], DAYS], names=["desk", "date"])
    frame = pd.DataFrame({"x": VALUES + [10 * x for x in VALUES]}, index)
    frame.to_excel("merged.xlsx")
    frame.swaplevel().sort_index().to_excel("merged.ods")

    book = xlwt.Workbook()
    sheet = book.add_sheet("Desks")
    for column, name in enumerate(["desk", "date", "x"]):
        sheet.write(0, column, name)
    for row, ((desk, day), value) in enumerate(frame["x"].items(), 1):
        if day == DAYS[0]:
            sheet.write_merge(row, row + 2, 0, 0, desk)
        sheet.write(row, 1, day.isoformat())
        sheet.write(row, 2, value)
    book.save("merged.xls")


def write_xlsx():
    book = openpyxl.Workbook()
    book.active.append(["date", "x", "twice"])
    for row, (day, value) in enumerate(zip(DAYS, VALUES, strict=True), 2):
        book.active.append([day, value, f"=2*B{row}"])
    book.save("uncalculated.xlsx")

    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    book.active.append(["date", "x"])
    for day, value in zip(DAYS, VALUES, strict=True):
        book.active.append([(day - dt.date(1904, 1, 1)).days, value])
    book.save("day_numbers_1904.xlsx")


def write_xls():
    book = xlwt.Workbook()
    sheet = book.add_sheet("Hours")
    style = xlwt.easyxf(num_format_str="yyyy-mm-dd hh:mm")
    sheet.write(1, 1, "when")
    sheet.write(1, 2, "x")
    for row, (hour, value) in enumerate(zip(HOURS, VALUES, strict=True), 2):
        sheet.write(row, 1, hour, style)
        sheet.write(row, 2, value)
    book.save("hours.xls")

    book = xlwt.Workbook()
    for name in "abc":
        sheet = book.add_sheet(name)
        sheet.write(0, 0, 1)
        sheet.write(65_535, 255, 1)
    book.save("sparse.xls")


def write_xlsb():
    def record(kind, body=b""):
        return (
            (bytes([kind]) if kind < 128 else bytes([kind & 127 | 128, kind >> 7]))
            + bytes([len(body)])
            + body
        )

    def text(words):
        return struct.pack("<I", len(words)) + words.encode("utf-16le")

    sheet = record(0x81) + record(0x94, struct.pack("<4I", 0, 3, 0, 1)) + record(0x91)
    rows = [
        ("date", "x"),
        *((day.isoformat(), value) for day, value in zip(DAYS, VALUES, strict=True)),
    ]
    for row, cells in enumerate(rows):
        sheet += record(0x00, struct.pack("<I", row) + bytes(13))
        for column, cell in enumerate(cells):
            place = struct.pack("<II", column, 0)
            is_text = isinstance(cell, str)
            sheet += (
                record(6, place + text(cell))
                if is_text
                else record(5, place + struct.pack("<d", cell))
            )
    entry = record(0x9C, struct.pack("<II", 0, 1) + text("rId1") + text("Days"))
    relation = '<Relationships><Relationship Id="rId1" Target="{}" Type="{}"/></Relationships>'
    types = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/"
    with zipfile.ZipFile("days.xlsb", "w") as book:
        book.writestr("_rels/.rels", relation.format("xl/workbook.bin", types + "officeDocument"))
        book.writestr(
            "xl/workbook.bin",
            record(0x83) + record(0x8F) + entry + record(0x90) + record(0x9D) + record(0x84),
        )
        book.writestr(
            "xl/_rels/workbook.bin.rels",
            relation.format("worksheets/sheet1.bin", types + "worksheet"),
        )
        book.writestr("xl/worksheets/sheet1.bin", sheet + record(0x92) + record(0x82))


def save_ods(name, rows):
    table = Table(name="Hours")
    for cells, repeats in rows:
        row = TableRow(numberrowsrepeated=repeats)
        for cell in cells:
            row.addElement(cell)
        table.addElement(row)
    book = OpenDocumentSpreadsheet()
    book.spreadsheet.addElement(table)
    book.save(name)


def write_ods():
    def text(words):
        cell = TableCell(valuetype="string")
        cell.addElement(P(text=words))
        return cell

    rows = [([text("date"), text("time"), text("x"), text("twice")], 1)]
    for hour, value in zip(HOURS, VALUES, strict=True):
        cells = [
            TableCell(valuetype="date", datevalue=hour.date().isoformat()),
            TableCell(valuetype="time", timevalue=hour.strftime("PT%HH%MM00S")),
            TableCell(valuetype="float", value=value),
            TableCell(formula="of:=2*[.C2]"),
        ]
        rows.append((cells, 1))
    # LibreOffice pads a formatted sheet to its full size like this.
    rows.append(([TableCell(numbercolumnsrepeated=16_384)], 1_048_572))
    save_ods("hours.ods", rows)

    wide = TableCell(valuetype="float", value=1, numbercolumnsrepeated=10_000)
    save_ods("repeats.ods", [([wide], 1_000_000)])


write_parquet()
write_frames()
write_instants()
write_merged()
write_xlsx()
write_xls()
write_xlsb()
write_ods()
