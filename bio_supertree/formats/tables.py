"""Tables: reading weights as a spreadsheet saves them, and writing tab-separated text."""

import csv
import io
import re
from collections.abc import Callable, Iterable
from fractions import Fraction

from bio_supertree.errors import InputError, warn
from bio_supertree.formats.text import Source, Text, read_text
from bio_supertree.trees.tree import taxon_key

_NUMBER = re.compile(r"[-+]?(\d{1,40}([.,]\d{0,40})?|[.,]\d{1,40})([eE][-+]?\d{1,2})?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_REMARK = re.compile(r"#|sep=.$")
_FORMULA = ("=", "+", "-", "@", "\t")

Row = tuple[int, list[str]]  # a line number and its cells


def read_weights(
    source: Source, unknown: Callable[[str], str | None], encoding: str | None = None
) -> dict[str, Fraction]:
    """Read rows of a taxon and its weight, split by tabs, semicolons, commas or spaces.

    `unknown` says what is wrong with a name that is not a taxon. Rows at the top are headings,
    unless they hold a taxon or a number.
    """
    text = read_text(source, encoding)
    rows = _rows(text)
    text.warn_if_guessed([cells[0] for _, cells in rows])
    decimal_comma = any("," in cells[1] for _, cells in filter(_has_weight, rows))
    weights: dict[str, Fraction] = {}
    headings = 0
    for line, cells in rows:
        where = f"{text.name}, line {line}"
        if not weights and unknown(cells[0]) and not any(map(_NUMBER.fullmatch, cells)):
            if headings or len(cells) != 2:
                warn(f"{where}: {' '.join(cells)[:60]!r} was taken for a heading")
            headings += 1
            continue
        if not _has_weight((line, cells)):
            raise InputError(f"{where}: expected a taxon and then a number, but found {cells[:4]}")
        taxon, number = cells
        if problem := unknown(taxon):
            raise InputError(f"{where}: {problem}")
        if decimal_comma and _THOUSANDS.fullmatch(number):
            raise InputError(
                f"{where}: {number!r} may be a decimal or thousands; write it without a separator"
            )
        if taxon_key(taxon) in weights:
            raise InputError(f"{where}: {taxon!r} is listed twice")
        weights[taxon_key(taxon)] = weight = Fraction(number.replace(",", "."))
        if weight <= 0:
            raise InputError(f"{where}: the weight of {taxon!r} must be above zero; to drop it, exclude it")
    if not weights:
        raise InputError(f"{text.name}: holds no rows of a taxon and its weight")
    return weights


def _has_weight(row: Row) -> bool:
    return len(row[1]) == 2 and bool(_NUMBER.fullmatch(row[1][1]))


def _rows(text: Text) -> list[Row]:
    """The rows that are not blank, under the separator that gives the most weights."""
    lines = [(n, line) for n, line in enumerate(text.content.split("\n"), 1) if not _REMARK.match(line)]

    def cells(line: str, separator: str) -> list[str]:
        if separator == " ":
            return [cell.strip('" ') for cell in line.rsplit(None, 1)]
        [row] = csv.reader([line], delimiter=separator, skipinitialspace=True)
        return [cell.strip() for cell in row if cell.strip()]

    separators = [mark for mark in "\t;,|" if mark in text.content] or [" "]
    try:
        tables = [[(n, row) for n, line in lines if (row := cells(line, mark))] for mark in separators]
    except csv.Error as error:
        raise InputError(f"{text.name}: not a table ({error})") from error
    return max(tables, key=lambda rows: sum(map(_has_weight, rows)))


def as_tsv(rows: Iterable[Iterable[object]]) -> str:
    """Tab-separated text. Text that a spreadsheet would run as a formula gets a leading apostrophe."""

    def defused(cell: object) -> object:
        return f"'{cell}" if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA) else cell

    output = io.StringIO()
    csv.writer(output, delimiter="\t", lineterminator="\n").writerows(map(defused, row) for row in rows)
    return output.getvalue()
