"""How to give prices and settings to a case that has no place for them."""

from ...extract.files.grids import WORKBOOK_SUFFIXES
from ...model.case import Case
from ...model.messages import SETTINGS_FILE


def how_to_price(case: Case) -> str:
    """For a lone export or table with no prices. Empty for any other case."""
    if len(case.sources) != 1 or any(utility.price for utility in case.utilities):
        return ""
    (path,) = case.sources
    if path.name.lower() == "streams.csv" or (case.utilities and path.suffix.lower() in WORKBOOK_SUFFIXES):
        return ""
    return (
        f'To add prices and settings, run pinchline import "{path.name}" --out DIR, and follow the comments in its '
        "case.toml."
    )


def where_settings_go(case: Case) -> str:
    """For a lone file, whose findings speak of a settings file that it does not have. Empty for any other case."""
    if len(case.sources) != 1 or case.settings_place != SETTINGS_FILE:
        return ""
    (path,) = case.sources
    if path.stem.lower() in ("streams", "flowsheet"):
        return ""
    return f'There is no {SETTINGS_FILE} yet. Make one beside {path.name}, with source = "{path.name}" at its top.'
