"""The window and the command line do all their work through `actions`.

import-linter cannot check this, because they rightly import the types that actions return from the
same modules as the functions that they must not call.
"""

import ast
import inspect
from importlib import import_module
from pathlib import Path
from pkgutil import resolve_name

import pytest

import tariffdesk
from tariffdesk.audit.adjustment import describe_terms
from tariffdesk.audit.findings import describe_difference
from tariffdesk.audit.printed_lines import is_itemized
from tariffdesk.checks.line_matching import match_lines
from tariffdesk.checks.samples import rates_with_revision
from tariffdesk.checks.structure import terms_for
from tariffdesk.formats.extract.extract_reader import Extract
from tariffdesk.formats.files import read_bytes, require_suffix
from tariffdesk.formats.usage.usage_reader import zone_named
from tariffdesk.library.backups import backups_folder
from tariffdesk.library.book_store import BookStore
from tariffdesk.library.database import Database
from tariffdesk.library.library import Library
from tariffdesk.rating.calculation import line_calculation
from tariffdesk.rating.sheet_figures import format_formula_result, render
from tariffdesk.studies.factor_labels import factor_labels
from tariffdesk.studies.impact import describe_left_out

PACKAGE = Path(tariffdesk.__file__).parent
# Any function of these is out of bounds, unless it is listed below.
BEHIND_ACTIONS = (
    "library",
    "rating",
    "checks",
    "audit",
    "studies",
    "documents",
    "workbooks",
    "formats.book_folder",
    "formats.extract",
    "formats.files",
    "formats.urdb",
    "formats.usage.open_file",
    "formats.usage.usage_reader",
)
STORES = {BookStore, Database, Extract}
# These only word, arrange or look something up: they bill, audit and save nothing.
ALLOWED_MODULES = {
    "documents.clauses.in_brief",
    "formats.extract.answers",
    "studies.amount_change",
    "studies.rebilling_report",
    "studies.result_tables",
}
ALLOWED_FUNCTIONS = {
    backups_folder,
    describe_left_out,
    require_suffix,
    factor_labels,
    format_formula_result,
    is_itemized,
    line_calculation,
    match_lines,
    rates_with_revision,
    read_bytes,
    render,
    terms_for,
    describe_terms,
    describe_difference,
    zone_named,
}
LIBRARY_MEMBERS = {name for name in vars(Library) if not name.startswith("_")} | {"database"}


def dotted_names(tree):
    """Each name that the code imports from Tariffdesk, or reaches through a module of it."""
    imported = {}
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom):
            imported |= {a.asname or a.name: f"{node.module}.{a.name}" for a in node.names}
        elif isinstance(node, ast.Import):
            imported |= {a.asname or a.name: a.name for a in node.names}
    ours = {name: path for name, path in imported.items() if path.startswith("tariffdesk.")}
    yield from ours.values()
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and (path := ours.get(ast.unparse(node.value))):
            owner = resolve_name(path)
            # A local variable may have the same name as a module.
            if inspect.ismodule(owner) and hasattr(owner, node.attr):
                yield f"{path}.{node.attr}"


def is_out_of_bounds(thing):
    if inspect.isclass(thing):
        return thing in STORES
    if not inspect.isfunction(inspect.unwrap(thing)) or thing in ALLOWED_FUNCTIONS:
        return False
    module = thing.__module__.removeprefix("tariffdesk.")
    is_behind = any(f"{module}.".startswith(f"{part}.") for part in BEHIND_ACTIONS)
    return is_behind and module not in ALLOWED_MODULES


def library_uses(tree):
    """Each place that opens a library, or uses more than the path of one that is named so."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and node.attr in LIBRARY_MEMBERS:
            owner = node.value.func if isinstance(node.value, ast.Call) else node.value
            if ast.unparse(owner).endswith("library"):
                yield ast.unparse(node)
        elif isinstance(node, ast.Call) and ast.unparse(node.func) == Library.__name__:
            yield ast.unparse(node)


def shortcuts_in(source):
    tree = ast.parse(source)
    names = (name for name in dotted_names(tree) if is_out_of_bounds(resolve_name(name)))
    return sorted({*names, *library_uses(tree)})


@pytest.mark.parametrize("package", ["ui", "cli"])
def test_no_store_or_engine_is_used_but_through_actions(package):
    files = sorted((PACKAGE / package).rglob("*.py"))
    found = [
        f"{file.relative_to(PACKAGE)}: {shortcut}"
        for file in files
        for shortcut in shortcuts_in(file.read_text("utf-8"))
    ]
    assert files
    assert not found, "Call a function of actions in place of:\n" + "\n".join(found)


@pytest.mark.parametrize(
    "source",
    [
        "from tariffdesk.rating.billing import bill_account",
        "def late():\n    from tariffdesk.rating.billing import bill_account as bill",
        "from tariffdesk.checks import report\nreport.check_book(book)",
        "import tariffdesk.checks.report\ntariffdesk.checks.report.check_book(book)",
        "from tariffdesk.library.database import Database",
        "self._library.book(code)",
        "common.library().book_codes()",
        "Library(path)",
    ],
)
def test_a_shortcut_is_noticed(source):
    assert len(shortcuts_in(source)) == 1


@pytest.mark.parametrize("part", [*BEHIND_ACTIONS, *sorted(ALLOWED_MODULES)])
def test_the_modules_named_here_exist(part):
    assert import_module(f"tariffdesk.{part}")
