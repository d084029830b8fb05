"""Writes small usage files. Their right totals follow from how they are written."""

import io
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from openpyxl import Workbook

from tariffdesk.formats.usage.answers import answers_from
from tariffdesk.formats.usage.usage_reader import read_usage

ZONE = "America/Chicago"
CHICAGO = ZoneInfo(ZONE)
JUNE = "2024-06-13", "2024-06-15"
SPRING = "2024-03-09", "2024-03-12"
FALL = "2024-11-02", "2024-11-05"


def spans(start, end, minutes=60):
    """Each interval's start and end, by the local clock."""
    at, until = (datetime.fromisoformat(d).replace(tzinfo=CHICAGO) for d in (start, end))
    at, step = at.astimezone(UTC), timedelta(minutes=minutes)
    while at < until:
        yield at.astimezone(CHICAGO), (at + step).astimezone(CHICAGO)
        at += step


def load(number):
    """Uneven, so that a figure in the wrong place shows."""
    return f"{number * 7 % 11 + 1}.25"


def lines(row, dates=JUNE, minutes=60):
    """`row` is a format with {a} and {b} for the start and end, and {kwh}."""
    return [row.format(a=a, b=b, kwh=load(n)) for n, (a, b) in enumerate(spans(*dates, minutes))]


def expected(dates=JUNE, minutes=60):
    return [
        (int(a.timestamp()), int(b.timestamp()), float(load(n)))
        for n, (a, b) in enumerate(spans(*dates, minutes))
    ]


def readings(usage):
    found = usage.intervals
    return list(zip(found.starts, found.ends, map(float, found.kwh), strict=True))


def workbook(hidden=(), **sheets):
    """Each sheet's rows are lists of cells, or texts with commas between them."""
    book, data = Workbook(), io.BytesIO()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name in hidden else "visible"
        for row in rows:
            sheet.append(row.split(",") if isinstance(row, str) else row)
    book.save(data)
    return data.getvalue()


def reader(folder):
    def read(content, timezone=ZONE, **answers):
        path = folder / "download"
        content = "\n".join(content) if isinstance(content, list) else content
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_usage(path, timezone, answers_from(answers))

    return read


def told(usage):
    return " ".join(text for _, text in usage.findings)


def reading(start, value, length=3600, extra=""):
    period = f"<timePeriod><duration>{length}</duration><start>{start}</start></timePeriod>"
    return f"<IntervalReading>{extra}{period}<value>{value}</value></IntervalReading>"


def entry(content, own="", *related):
    links = [("self", own), *(("related", href) for href in related)]
    written = "".join(f'<link rel="{rel}" href="{href}"/>' for rel, href in links if href)
    return f"<entry>{written}<content>{content}</content></entry>"


def channel(name, values, start=None, length=3600, point=1, service=0, extra="", **kind):
    """A Green Button series. Its reading type comes last, so that only the links tie it on."""
    start = start or expected()[0][0]
    fields = "".join(f"<{k}>{v}</{k}>" for k, v in ({"uom": 72, "flowDirection": 1} | kind).items())
    block = "".join(reading(start + n * length, v, length, extra) for n, v in enumerate(values))
    category = f"<ServiceCategory><kind>{service}</kind></ServiceCategory>"
    own = f"UsagePoint/{point}/MeterReading/{name}"
    return (
        entry(f"<UsagePoint>{category}</UsagePoint>", f"UsagePoint/{point}")
        + entry("<MeterReading/>", own, f"ReadingType/{name}")
        + entry(f"<IntervalBlock>{block}</IntervalBlock>", f"{own}/IntervalBlock/1")
        + entry(f"<ReadingType>{fields}</ReadingType>", f"ReadingType/{name}")
    )


def feed(*entries):
    return (
        f'<?xml version="1.0"?><feed xmlns="http://www.w3.org/2005/Atom">{"".join(entries)}</feed>'
    )
