"""Tables: reading weights as a spreadsheet saves them, and writing tab-separated text."""

import csv
import io
import re
from collections.abc import Callable, Iterable
from fractions import Fraction

from bio_supertree.errors import InputError, warn
from bio_supertree.formats.text import Source, Text, read_text
from bio_supertree.tree import taxon_key

_NUMBER = re.compile(r"[-+]?(\d{1,40}([.,]\d{0,40})?|[.,]\d{1,40})([eE][-+]?\d{1,2})?")
_THOUSANDS = re.compile(r"[1-9]\d{0,2},\d{3}")
_FORMULA = ("=", "+", "-", "@", "\t")


def read_weights(
    source: Source, encoding: str | None = None, is_taxon: Callable[[str], bool] = lambda name: False
) -> dict[str, Fraction]:
    """Read rows of a taxon and its weight, split by tabs, semicolons, commas or spaces.

    Rows at the top are headings, unless they have a weight or start with a taxon.
    """
    text = read_text(source, encoding)
    weights: dict[str, Fraction] = {}
    seen = set()
    for line, cells in _rows(text):
        where = f"{text.name}, line {line}"
        is_number = len(cells) == 2 and _NUMBER.fullmatch(cells[1])
        if not weights and not is_taxon(cells[0]) and not any(map(_NUMBER.fullmatch, cells[1:])):
            if len(cells) != 2:
                warn(f"{where}: {' '.join(cells)[:60]!r} was taken for a heading")
            continue
        if not is_number:
            raise InputError(f"{where}: expected a taxon and a number, but found {cells[:4]}")
        taxon, number = cells
        if _THOUSANDS.fullmatch(number):
            raise InputError(f"{where}: {number!r} may have a decimal or a thousands comma; write it without")
        if taxon_key(taxon) in seen:
            raise InputError(f"{where}: {taxon!r} is listed twice")
        seen.add(taxon_key(taxon))
        weights[taxon] = Fraction(number.replace(",", "."))
        if weights[taxon] <= 0:
            raise InputError(
                f"{where}: the weight of {taxon!r} must be above zero; to drop a taxon, exclude it"
            )
    if not weights:
        raise InputError(f"{text.name}: holds no rows of a taxon and its weight")
    text.warn_if_guessed(list(weights))
    return weights


def _rows(text: Text) -> list[tuple[int, list[str]]]:
    """The line number and cells of each row, under the separator that gives the most weights."""
    lines = [
        (n, line) for n, line in enumerate(text.content.split("\n"), 1) if not re.match(r"#|sep=.$", line)
    ]

    def split(separator: str) -> list[tuple[int, list[str]]]:
        try:
            rows = [
                line.rsplit(None, 1)
                if separator == " "
                else next(csv.reader([line], delimiter=separator, skipinitialspace=True))
                for _, line in lines
            ]
        except csv.Error as error:
            raise InputError(f"{text.name}: not a table ({error})") from error
        cells = [[cell.strip() for cell in row if cell.strip()] for row in rows]
        return [(n, row) for (n, _), row in zip(lines, cells) if row]

    separators = [mark for mark in "\t;,|" if mark in text.content] or [" "]
    return max(
        map(split, separators),
        key=lambda rows: sum(len(r) == 2 and bool(_NUMBER.fullmatch(r[1])) for _, r in rows),
    )


def as_tsv(rows: Iterable[Iterable[object]]) -> str:
    """Tab-separated text. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    output = io.StringIO()
    writer = csv.writer(output, delimiter="\t", lineterminator="\n")
    for row in rows:
        writer.writerow(
            [f"'{c}" if isinstance(c, str) and c.lstrip(" ").startswith(_FORMULA) else c for c in row]
        )
    return output.getvalue()
