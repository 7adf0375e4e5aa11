import codecs
import io
from datetime import date, datetime
from decimal import Decimal as D
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st

from qdii.formats.folder import Input
from qdii.money import exact
from qdii.records import Trade
from tests.support import BONDS, places

HEADER = "id,trade_date,settle_date,account,security,side,quantity,price,costs"
ROW = "001,2023-12-29,2024-01-03,境外,00700,buy,1200,345.2,"
CLEAN = f"{HEADER}\n{ROW}\n"
CHINESE = [
    "成交编号",
    "成交日期",
    "交收日期",
    "账户",
    "证券代码",
    "买卖方向",
    "成交数量",
    "成交价格（元）",
]
CELLS = ["001", datetime(2023, 12, 29), 45294, "境外", "00700", "买入", 1200, 345.20000000000005]
TRADE = Trade(
    "001", date(2023, 12, 29), date(2024, 1, 3), "境外", "00700", "buy", D(1200), D("345.2")
)


@exact
def read(content, table="trades"):
    if isinstance(content, pd.DataFrame):
        return Input(table, "file", content).read()
    return Input(table, "file", Path()).read(
        content.encode() if isinstance(content, str) else content
    )


def xlsx(*sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for rows in sheets:
        sheet = workbook.create_sheet()
        for row in rows:
            sheet.append(row)
    workbook.save(content := io.BytesIO())
    return content.getvalue()


def xls(rows, error_at=None):
    workbook = xlwt.Workbook()
    sheet = workbook.add_sheet("交易")
    for y, row in enumerate(rows):
        for x, cell in enumerate(row):
            style = "yyyy-mm-dd" if isinstance(cell, datetime) else "General"
            sheet.write(y, x, cell, xlwt.easyxf(num_format_str=style))
    if error_at:
        sheet.row(error_at[0]).set_cell_error(error_at[1], "#REF!")
    workbook.save(content := io.BytesIO())
    return content.getvalue()


VARIANTS = {
    "utf-8": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "gb18030": CLEAN.encode("gb18030"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-16 unmarked": CLEAN.encode("utf-16-le"),
    "semicolons": "sep=;\n" + CLEAN.replace(",", ";"),
    "carriage returns": CLEAN.replace("\n", "\r"),
    "spaces and capitals": f"{HEADER.upper().replace('_', ' ')}\n{ROW.replace(',', ' , ')}",
    "titles, totals": f"交易明细\n\n{HEADER}\n\n{ROW}\n,,,,\n合计,,,,,,1200,,\n制表人：甲\n",
    "trailing commas": f"{HEADER}\n{ROW},\n",
    "footers": CLEAN.replace("price", "净价(元/百元面值)") + "合计：1笔\n共1条记录\n经办人：王\n",
    "repeated header": CLEAN + HEADER + "\n",
    "chinese": ",".join(CHINESE)
    + '\n001,2023年12月29日,2024/1/3,境外,00700,买入,"1,200",３４５．２\n',
    "day first": CLEAN.replace("2023-12-29", "29/12/2023").replace("2024-01-03", "03/01/2024"),
    "month first": CLEAN.replace("2023-12-29", "12/29/2023").replace("2024-01-03", "01/03/2024"),
    "xlsx": xlsx([["说明"]], [["交易明细"], [], CHINESE, CELLS, ["合计", *[None] * 5, 1200]]),
    "xls": xls([["交易明细"], CHINESE, CELLS]),
    "frame": pd.DataFrame([[*CELLS, float("nan")]], columns=[*CHINESE, "费用"]).set_index(
        "成交编号"
    ),
}


@pytest.mark.parametrize("variant", VARIANTS)
def test_a_table_as_people_save_it_reads_like_the_clean_one(variant):
    reading = read(VARIANTS[variant])
    assert (reading.problems, [row.record for row in reading.rows]) == ([], [TRADE])


def test_every_problem_is_found_in_one_pass_at_the_row_that_excel_shows():
    bad = "2,2023-02-30,2024-01-03,a,b,hold,-5,,\n3,2023-12-29,2023-12-28,a,b,sell,5,1,"
    reading = read(f"title\n\n{CLEAN}{bad}\n")
    assert places(reading) == [
        *(("file", 5, column) for column in ("trade_date", "side", "quantity", "price")),
        ("file", 6, "settle_date"),
    ]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (CLEAN.replace("2023-12-29", "03/04/2023"), "ambiguous"),
        (CLEAN.replace("2023-12-29", "29/12/2023").replace("2024-01-03", "01/13/2024"), "mixed"),
        (CLEAN.replace("1200", "1,200"), "more cells than the header"),
        (CLEAN.replace(",", ";").replace("345.2", "345,200"), "ambiguous"),
        (CLEAN.replace(",", ";").replace("345.2", "345,2"), "decimal mark"),
        (CLEAN.replace("costs", "cost"), "did you mean 'costs'"),
        (CLEAN.replace("costs", "数量"), "second quantity column"),
        (CLEAN.replace("quantity", "数量(万)"), "units of 万"),
        (CLEAN.replace("price", "px"), "missing from the header"),
        (CLEAN.replace("境外", '"境外'), "quotation mark"),
        (CLEAN[:-4], "cut off"),
        (ROW, "no header"),
        (f"{ROW}\n{CLEAN}", "above the header"),
        (f"{CLEAN}{HEADER},interest\n{ROW},5\n", "second, different header"),
        (f"备注,{HEADER}\n注：补录,{ROW.replace('1200', '12O0')}\n", "not a number"),
        (f"{HEADER}\n{ROW},\n{ROW},\n{ROW.replace('1200', '1,200')},\n", "more cells"),
        (CLEAN.replace("001", "2.02301E+11"), "lost digits"),
        (xlsx([CHINESE, [2023010500000001, *CELLS[1:]]]), "lost digits"),
        (CLEAN.replace("costs", "券商佣金"), "under costs"),
        (CLEAN.encode() + b"\xff\xff", "UTF-8"),
        ("<html><table></table></html>", "web page"),
        (xlsx([CHINESE, CELLS])[:-99], "damaged"),
        (xlsx([[*CHINESE, "费用"], [*CELLS, "#N/A"]]), "#N/A"),
        (xlsx([[*CHINESE, "费用"], [*CELLS, "=1+1"]]), "recalculate"),
        (xls([[*CHINESE, "费用"], CELLS], error_at=(1, 8)), "#REF!"),
        (xlsx([CHINESE, CELLS], [CHINESE[:-1], CELLS[:-1]]), "missing from the header"),
    ],
    ids=lambda value: value if len(value) < 30 else "",
)
def test_what_could_be_misread_is_refused_with_its_cause(content, cause):
    assert cause in "\n".join(map(str, read(content).problems))


def test_a_column_that_is_passed_over_is_mentioned_unless_it_is_a_remark():
    reading = read(f"{HEADER},备注,broker\n{ROW},x,y\n")
    assert [notice.column for notice in reading.notices] == ["broker"]


def test_a_row_whose_id_is_total_is_still_a_row():
    assert len(read(CLEAN.replace("001", "TOTAL")).rows) == 1


def test_a_heading_can_say_that_its_column_is_in_per_cent():
    table = (
        BONDS.replace("coupon", "票面利率(%)")
        + "\nB,债券,美元,港交所,0.125,2,30/360,2020-01-01,2030-01-01"
    )
    assert read(table, "securities").rows[0].record.coupon == D("0.00125")
    header, row = (line.split(",") for line in table.splitlines())
    row[4] = 0.035  # what a workbook holds when it shows 3.50%
    assert "0.035% or 3.5%" in str(read(xlsx([header, row]), "securities").problems[0])


def test_a_hidden_sheet_with_the_table_is_mentioned():
    workbook = openpyxl.load_workbook(io.BytesIO(xlsx([CHINESE, CELLS], [CHINESE, CELLS])))
    workbook.worksheets[1].sheet_state = "hidden"
    workbook.save(content := io.BytesIO())
    reading = read(content.getvalue())
    assert (len(reading.rows), reading.notices[0].message) == (1, "is hidden, and was passed over")


@settings(derandomize=True, deadline=None, max_examples=300)
@given(
    st.sampled_from(["bom", "utf-16", "xls", "xlsx"]), st.integers(0, 6000), st.binary(max_size=9)
)
def test_a_damaged_file_is_read_or_refused_and_never_crashes(variant, start, junk):
    content = VARIANTS[variant]
    start %= len(content)
    reading = read(content[:start] + junk + content[start + 3 :])
    assert reading.rows or reading.problems or reading.notices
