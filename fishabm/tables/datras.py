"""The exchange format of ICES's trawl surveys, DATRAS: hauls (HH), length frequencies (HL) and single fish (CA)."""

from pathlib import Path

import numpy as np

from fishabm.biology.conventions import Array
from fishabm.errors import InputError, count
from fishabm.tables.cells import Cells
from fishabm.tables.headers import fits

#: The unit of a length class, by its length code. `.` and 0 are classes of 1 and 5 mm, and the others of 1, 2
#: and 5 cm. A `.` reads as a blank.
LENGTH_UNITS = {"": "mm", "0": "mm", "1": "cm", "2": "cm", "5": "cm"}
LENGTH_CODE = "(?:lngt|length)code"
LENGTH_CLASS = "(?:lngt|length)class?"
CAUTION = (
    "DATRAS gives the lower limit of each length class. Its fish are usually chosen by length, so their shares "
    "and mean lengths at age are not the stock's."
)


def is_datras(headers: list[str]) -> bool:
    return all(any(fits(header, pattern) for header in headers) for pattern in (LENGTH_CODE, LENGTH_CLASS))


def single_fish(cells: Cells, filled: Array, path: Path) -> tuple[Array, list[str]]:
    """Of an exchange file's `filled` rows, the CA records and their header, with a remark. Of any other file, all."""
    kind = cells.columns[0]
    if not kind.take(filled[:50]).search(r"^\s*record_?(type|header)\s*$").any():
        return filled, []
    is_fish = kind.search(r"^\s*CA\s*$")[filled]
    is_other = kind.search(r"^\s*H[HL]\s*$")[filled]
    if not is_other.any():
        return filled, []
    if not is_fish.any():
        raise InputError(
            f"{path} is a DATRAS exchange file with no single fish. Download it again with the CA records."
        )
    # A block's header is the row before its first record.
    kept = is_fish | (np.append(is_fish[1:], False) & ~is_other)
    others = count(int(is_other.sum()), "record")
    return filled[kept], [
        f"Took the single fish (CA) of a DATRAS file, and not its {others} of hauls and lengths."
    ]
