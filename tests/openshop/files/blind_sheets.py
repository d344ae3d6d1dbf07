"""Ten planners' sheets, written without knowledge of the reader, and what a human reads from each.

A truth row is (job, machine, step or None, (low, mode, high)). The step is the place in the job's
route, counted from 1. Times are in the sheet's own unit; h:mm times are given in minutes.
"""

from datetime import date, timedelta
from pathlib import Path

from openpyxl import Workbook
from openpyxl.styles import Font


def _book(rows, title="Sheet1"):
    book = Workbook()
    book.active.title = title
    for row in rows:
        book.active.append(row)
    return book, book.active


def _save(book, folder, name) -> Path:
    path = Path(folder) / name
    book.save(path)
    return path


def _text(folder, name, lines, encoding) -> Path:
    path = Path(folder) / name
    path.write_bytes(("\r\n".join(lines) + "\r\n").encode(encoding))
    return path


def titled_routing(folder) -> Path:
    """Title rows, operation numbers in tens, a notes column, a total and a footer."""
    book, sheet = _book(
        [
            ["Machine shop - week 14"],
            ["Printed", date(2025, 3, 31)],
            [],
            ["Work Order", "Op No", "Work Centre", "Run Hours", "Notes"],
            ["WO-101", 10, "Saw", 1.5, "bar stock in bay 2"],
            ["WO-101", 20, "Lathe", 4],
            ["WO-101", 30, "Mill", 2],
            ["WO-102", 10, "Lathe", 3, "rush"],
            ["WO-102", 20, "Mill", 2.5],
            ["WO-103", 10, "Saw", 1],
            ["WO-103", 20, "Mill", 5, "2 setups"],
            ["Total", None, None, 19],
            [],
            ["Hours include setup"],
        ],
        "Week 14",
    )
    sheet.merge_cells("A1:E1")
    return _save(book, folder, "titled_routing.xlsx")


def grouped_orders(folder) -> Path:
    """The order number only on a group's first row, and a subtotal below each group."""
    book, _ = _book(
        [
            ["Order", "Customer", "Seq", "Machine", "Minutes"],
            [50011, "Pump works", 1, "Laser", 40],
            [None, None, 2, "Brake", 25],
            [None, None, 3, "Weld", 90],
            ["50011 Total", None, None, None, 155],
            [],
            [50012, "Boat yard", 1, "Laser", 55],
            [None, None, 2, "Weld", 30],
            ["50012 Total", None, None, None, 85],
            [],
            [50013, "Dairy", 1, "Brake", 20],
            [None, None, 2, "Weld", 45],
            ["50013 Total", None, None, None, 65],
            ["Grand Total", None, None, None, 305],
        ]
    )
    return _save(book, folder, "grouped_orders.xlsx")


def two_row_estimates(folder) -> Path:
    """Each machine's name merged above its min, likely and max columns."""
    book, sheet = _book(
        [
            ["Job", "Cutting", None, None, "Sanding", None, None],
            [None, "Min", "Likely", "Max", "Min", "Likely", "Max"],
            ["Table", 2, 3, 5, 1, 2, 4],
            ["Chair", 1, 2, 3, 3, 4, 6],
            ["Shelf", 4, 5, 8, 1, 1, 2],
        ]
    )
    for cells in ("A1:A2", "B1:D1", "E1:G1"):
        sheet.merge_cells(cells)
    return _save(book, folder, "two_row_estimates.xlsx")


def german_export(folder) -> Path:
    """Semicolons, decimal commas, Windows encoding, and rows sorted by machine."""
    return _text(
        folder,
        "german_export.csv",
        [
            "Auftrag;Vorgang;Arbeitsplatz;Dauer (Std.);Bemerkung",
            "A-1;0020;Fräse;2,5;",
            "A-2;0010;Fräse;1,25;eilig",
            "A-3;0020;Prüfung;0,5;",
            "A-2;0020;Prüfung;0,75;Maß prüfen",
            "A-1;0010;Säge;1,5;",
            "A-3;0010;Säge;3;",
        ],
        "cp1252",
    )


def clock_times(folder) -> Path:
    """Durations in cells formatted as hours and minutes, one longer than a day."""
    rows = [
        ("B1", 1, "Mixer", 45),
        ("B1", 2, "Oven", 1590),
        ("B2", 1, "Mixer", 80),
        ("B2", 2, "Oven", 135),
        ("B3", 1, "Mixer", 30),
        ("B3", 2, "Packing", 60),
    ]
    book, sheet = _book([["Batch", "Step", "Resource", "Duration (h:mm)"]])
    for job, step, machine, minutes in rows:
        sheet.append([job, step, machine, timedelta(minutes=minutes)])
        sheet.cell(sheet.max_row, 4).number_format = "[h]:mm"
    return _save(book, folder, "clock_times.xlsx")


def load_matrix(folder) -> Path:
    """Jobs by machines, with a quantity column, dashes for no visit, and totals both ways."""
    book, _ = _book(
        [
            ["Part", "Qty", "Drill", "Grind", "Paint", "Total"],
            ["Flange", 20, 3, "-", 2, 5],
            ["Shaft", 5, 1, 4, None, 5],
            ["Cover", 12, 2, 2, 3, 7],
            ["Hub", 8, "-", 6, 1, 7],
            ["Total", 45, 6, 12, 6, 24],
        ]
    )
    return _save(book, folder, "load_matrix.xlsx")


def cancelled_rows(folder) -> Path:
    """One cancelled order hidden, and another struck through."""
    book, sheet = _book(
        [
            ["Job", "Step", "Machine", "Time", "Status"],
            ["P1", 1, "Press", 4, "open"],
            ["P1", 2, "Trim", 2, "open"],
            ["P2", 1, "Press", 9, "cancelled"],
            ["P2", 2, "Trim", 9, "cancelled"],
            ["P3", 1, "Trim", 3, "open"],
            ["P3", 2, "Press", 5, "open"],
            ["P4", 1, "Press", 7, "cancelled"],
            ["P5", 1, "Press", 1, "open"],
        ]
    )
    for row in (4, 5):
        sheet.row_dimensions[row].hidden = True
    for cell in sheet[8]:
        cell.font = Font(strike=True)
    return _save(book, folder, "cancelled_rows.xlsx")


def several_sheets(folder) -> Path:
    """A cover, last week's plan and this week's; the workbook opens on this week's."""
    book, _ = _book([["Tool room plan"], ["Fill in the current week only"]], "Read me")
    head = ["Job", "Operation", "Machine", "Optimistic", "Most likely", "Pessimistic"]
    weeks = {
        "Last week": [["D1", 1, "EDM", 1, 2, 3], ["D2", 1, "EDM", 2, 3, 4], ["D3", 1, "Mill", 2, 2, 2]],
        "This week": [
            ["D4", 1, "Mill", 2, 3, 5],
            ["D4", 2, "EDM", 4, 6, 9],
            ["D5", 1, "EDM", 1, 2, 2],
            ["D5", 2, "Mill", 3, 4, 6],
            ["D6", 1, "Mill", 1, 1, 2],
        ],
    }
    for title, rows in weeks.items():
        sheet = book.create_sheet(title)
        for row in [head, *rows]:
            sheet.append(row)
    book.active = 2
    return _save(book, folder, "several_sheets.xlsx")


def route_across(folder) -> Path:
    """One row a job, with machine and time in pairs; one job comes back to the lathe."""
    return _text(
        folder,
        "route_across.tsv",
        [
            "Job\tMachine 1\tTime 1\tMachine 2\tTime 2\tMachine 3\tTime 3",
            "Spindle\tLathe\t5\tFurnace\t8\tLathe\t2",
            "Gear\tHobber\t6\tFurnace\t4\t\t",
            "Pin\tLathe\t1\tFurnace\t3\tGrinder\t2",
        ],
        "utf-16",
    )


def setup_and_run(folder) -> Path:
    """Setup and run times apart, which add up, and the header repeated at a page break."""
    head = "Job No,Op,Machine,Setup Time,Run Time"
    return _text(
        folder,
        "setup_and_run.csv",
        [
            head,
            "0071,10,CNC 1,15,60",
            "0071,20,Deburr,0,20",
            "0072,10,CNC 2,30,45",
            head,
            "0072,20,Deburr,5,10",
            "0073,10,CNC 1,20,100",
            "0073,20,CNC 2,10,35",
        ],
        "utf-8-sig",
    )


def _truth(routes, ordered=True):
    return [
        (job, machine, step if ordered else None, time if isinstance(time, tuple) else (time, time, time))
        for job, route in routes.items()
        for step, (machine, time) in enumerate(route, 1)
    ]


CASES = [
    (
        titled_routing,
        {},
        _truth(
            {
                "WO-101": [("Saw", 1.5), ("Lathe", 4), ("Mill", 2)],
                "WO-102": [("Lathe", 3), ("Mill", 2.5)],
                "WO-103": [("Saw", 1), ("Mill", 5)],
            }
        ),
    ),
    (
        grouped_orders,
        {},
        _truth(
            {
                "50011": [("Laser", 40), ("Brake", 25), ("Weld", 90)],
                "50012": [("Laser", 55), ("Weld", 30)],
                "50013": [("Brake", 20), ("Weld", 45)],
            }
        ),
    ),
    (
        two_row_estimates,
        {},
        _truth(
            {
                "Table": [("Cutting", (2, 3, 5)), ("Sanding", (1, 2, 4))],
                "Chair": [("Cutting", (1, 2, 3)), ("Sanding", (3, 4, 6))],
                "Shelf": [("Cutting", (4, 5, 8)), ("Sanding", (1, 1, 2))],
            },
            ordered=False,
        ),
    ),
    (
        german_export,
        {"columns": {"job": "Auftrag", "machine": "Arbeitsplatz", "processing": "Dauer (Std.)"}},
        _truth(
            {
                "A-1": [("Säge", 1.5), ("Fräse", 2.5)],
                "A-2": [("Fräse", 1.25), ("Prüfung", 0.75)],
                "A-3": [("Säge", 3), ("Prüfung", 0.5)],
            }
        ),
    ),
    (
        clock_times,
        {},
        _truth(
            {
                "B1": [("Mixer", 45), ("Oven", 1590)],
                "B2": [("Mixer", 80), ("Oven", 135)],
                "B3": [("Mixer", 30), ("Packing", 60)],
            }
        ),
    ),
    (
        load_matrix,
        {},
        _truth(
            {
                "Flange": [("Drill", 3), ("Paint", 2)],
                "Shaft": [("Drill", 1), ("Grind", 4)],
                "Cover": [("Drill", 2), ("Grind", 2), ("Paint", 3)],
                "Hub": [("Grind", 6), ("Paint", 1)],
            },
            ordered=False,
        ),
    ),
    (
        cancelled_rows,
        {},
        _truth({"P1": [("Press", 4), ("Trim", 2)], "P3": [("Trim", 3), ("Press", 5)], "P5": [("Press", 1)]}),
    ),
    (
        several_sheets,
        {"sheet": "This week"},
        _truth(
            {
                "D4": [("Mill", (2, 3, 5)), ("EDM", (4, 6, 9))],
                "D5": [("EDM", (1, 2, 2)), ("Mill", (3, 4, 6))],
                "D6": [("Mill", (1, 1, 2))],
            }
        ),
    ),
    (
        route_across,
        {"columns": {"machine": "Machine 1", "processing": "Time 1"}},
        _truth(
            {
                "Spindle": [("Lathe", 5), ("Furnace", 8), ("Lathe", 2)],
                "Gear": [("Hobber", 6), ("Furnace", 4)],
                "Pin": [("Lathe", 1), ("Furnace", 3), ("Grinder", 2)],
            }
        ),
    ),
    (
        setup_and_run,
        {},
        _truth(
            {
                "0071": [("CNC 1", 75), ("Deburr", 20)],
                "0072": [("CNC 2", 75), ("Deburr", 15)],
                "0073": [("CNC 1", 120), ("CNC 2", 45)],
            }
        ),
    ),
]
