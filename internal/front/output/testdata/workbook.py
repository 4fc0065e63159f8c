"""Makes and checks workbooks with openpyxl, for filled_test.go."""
import sys
from datetime import datetime, time

import openpyxl
from openpyxl.utils.escape import unescape

TYPED = [
    ["name", "ok", "when", "at", "digits", "mixed", "x"],
    ["a", True, datetime(2020, 1, 31, 6, 30), time(6, 30), "12", "left", 1.5],
    ["b", None, datetime(1999, 12, 1), time(23, 59, 1), "13", 7, 2],
    ["c", False, datetime(2001, 1, 1), time(1), "14", "right", -1e-30],
]


def values(sheet):
    return [[(type(c.value), c.value) for c in row] for row in sheet.rows]


def typed(rows):
    return [[(type(x), x) for x in row] for row in rows]


step, path = sys.argv[1:]
if step == "make":
    book = openpyxl.Workbook()
    for row in TYPED:
        book.active.append(row)
    book.save(path)
elif step == "same":
    TYPED[2][1] = True
    got = values(openpyxl.load_workbook(path).active)
    assert got == typed(TYPED), got
else:
    sheet, legend = openpyxl.load_workbook(path).worksheets
    sheet["G3"] = unescape(sheet["G3"].value)  # openpyxl leaves this to its caller.
    assert values(sheet)[1:] == typed([
        ["ada", 1.5, 3, 2, 0.004, True, "=1+1", datetime(2020, 1, 31), "02134", "9007199254740993"],
        ["bob", 2.25, 3.5, 2, 0.2, False, "a, <b> & _x0041_", datetime(1999, 12, 1), "10001", 2],
        ["cy", None, 4, 2, 0.3, False, "=1+1", None, "02139", 3],
    ]), values(sheet)
    assert sheet["G2"].data_type == sheet["G4"].data_type == "s"
    marked = {"Filled": set(), "Suspect": set()}
    meaning = {c.fill.fgColor.rgb: c.value for c in legend["A"]}
    for row in sheet.rows:
        for c in row:
            if c.fill.patternType:
                marked[meaning[c.fill.fgColor.rgb]].add(c.coordinate)
    assert marked == {"Filled": {"B3", "C3", "D3", "E2", "F4", "G4"}, "Suspect": {"C4"}}, marked
