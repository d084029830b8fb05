"""Remembered answers are used in the preview, and never by a command."""

from tariffdesk.actions.usage import UsageFile, read_usage_file
from tariffdesk.formats.usage.answers import Answers

ZONE = "America/Chicago"


def test_an_answer_is_remembered_for_the_next_preview_only(empty_library, tmp_path):
    path, day_first = tmp_path / "usage.csv", Answers(dates="day_first")
    path.write_text("Start,kWh\n03/04/2024 00:00,1\n03/04/2024 01:00,2\n03/04/2024 02:00,3\n")
    first = UsageFile(path, empty_library)
    first.preview(ZONE, None)
    assert first.remembered is None
    first.preview(ZONE, day_first)
    first.remember(day_first)

    found, used = UsageFile(path, empty_library).preview(ZONE, None)
    assert (used, found.usage.start.month, found.usage.kwh) == (day_first, 4, 6)
    assert read_usage_file(path, ZONE).start.month == 3
