"""The tables that `mapf-sat bench` writes, as records. docs/formats.md describes the columns."""

import codecs
import csv
import io
import json
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ._errors import InputError, warn
from ._instance import FileName

Record = dict[str, Any]

_FORMATS = ["", "mapf-sat-results-1", "mapf-sat-results-2"]
_NEEDED = {"scenario", "agents", "solver", "status", "seconds"}
_SWITCHES = {"turns", "any_goal", "certify", "certified"}
_NUMBERS = {
    *("agents", "cost", "lower_bound", "sum_of_distances", "seconds", "peak_bytes", "robust"),
    *("neighbours", "radius", "seed", "threads", "time_limit", "memory_limit", "gap"),
    *("certificate_bytes", "verify_seconds", "recorded_at", "variables", "clauses"),
    *("mutex_clauses", "sat_calls", "sat_seconds", "mutex_seconds", "expanded"),
}


def read_results(*paths: FileName) -> list[Record]:
    """A flat dict for each row of these tables, as `pandas.DataFrame` takes them.

    Numbers are numbers, yes and no are bools, and an empty cell is None. Each statistic is a key of
    its own. `solved` says whether the run has a proof or a plan within its gap, and no fault.
    All records have the same keys. Rows that newer ones have replaced are there too.
    """
    records: list[Record] = []
    for path in paths:
        notes: list[str] = []
        records += _records(Path(path), notes)
        warn(notes)
    keys = dict.fromkeys(key for record in records for key in record)
    return [keys | record for record in records]


def _records(path: Path, notes: list[str]) -> Iterator[Record]:
    try:
        data = path.read_bytes()
        is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = data.decode("utf-16" if is_wide else "utf-8-sig")
    except (OSError, UnicodeError) as error:
        raise InputError(f"{path}: cannot be read: {error}") from None
    first = text.partition("\n")[0]
    delimiter = next((it for it in "\t;" if it in first), ",")
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=delimiter)
    try:
        lines = [(reader.line_num, cells) for cells in reader if any(map(str.strip, cells))]
    except csv.Error as error:
        raise InputError(f"{path}:{reader.line_num}: {error}") from None
    header = lines.pop(0)[1] if lines else []
    names = [re.sub(r"[ -]", "_", name.strip().lower()) for name in header]
    if missing := sorted(_NEEDED - set(names)):
        raise InputError(f"{path}:1: this is no table of results: it has no column {missing[0]}")
    for line, cells in lines:
        row = dict(zip(names, cells, strict=False))
        is_whole = "format" not in names or row.get("format", "") in _FORMATS[1:]
        if line == lines[-1][0] and not text.endswith(("\n", "\r")) and not is_whole:
            notes.append(f"{path}: the last line is half written and does not count")
            break
        try:
            yield _record(row)
        except ValueError as error:
            raise InputError(f"{path}:{line}: {error}") from None


def _record(row: dict[str, str]) -> Record:
    if row.get("format", "").strip().lower() not in _FORMATS:
        raise ValueError(f"this module reads formats up to {_FORMATS[-1]}, not {row['format']!r}")
    stats = json.loads(row.pop("stats", "") or "{}")
    record = {name: _value(name, cell.strip()) for name, cell in row.items()}
    record |= {name: value for name, value in dict(stats).items() if record.get(name) is None}
    cost, bound, gap = (record.get(name) for name in ("cost", "lower_bound", "gap"))
    is_close = bool(gap and cost and bound and cost <= bound * (1 + gap / 100) + 1e-9)
    is_within_gap = bool(cost) and (record.get("stopped_by") == "gap" or is_close)
    is_proven = record.get("status") in ("optimal", "unsolvable")
    return record | {"solved": (is_proven or is_within_gap) and not record.get("fault")}


def _value(name: str, cell: str) -> Any:
    if not cell:
        return None
    if name in _SWITCHES:
        return cell.lower() in ("yes", "true", "on", "1")
    if name not in _NUMBERS:
        # `bench` puts an apostrophe before what a spreadsheet would take for a formula.
        return re.sub(r"^'(?=\s*[=+\-@'])", "", cell)
    try:
        return int(cell) if cell.isdecimal() else float(cell.replace(",", "."))
    except ValueError:
        raise ValueError(f"the column {name} holds a number, not {cell!r}") from None
