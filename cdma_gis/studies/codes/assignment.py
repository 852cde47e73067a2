"""A code for each sector, with the cost of every other code kept up to date."""

import numpy as np

from cdma_gis.common.types import Array
from cdma_gis.studies.codes.pairs import PairCosts

BLANK = -1
_UNWANTED_CODE_COST = 10**9


class CodeAssignment:
    """A code for each sector, and what every other code would cost it.

    Codes are held as columns of its tables: first the `choices` allowed ones, then any others in use.

    Attributes
    ----------
    old, now
        Each sector's column at the start and at present, or BLANK.
    faults, reuse
        Sectors by columns: what the sector would pay for that code, with all the others as they are.
    """

    def __init__(self, costs: PairCosts, old_codes: Array, allowed: Array, unwanted: Array) -> None:
        """Start from the old codes.

        `unwanted` marks the sectors whose old code is itself a fault, worse than any other.
        """
        self.costs = costs
        self.unwanted = unwanted
        self.choices = len(allowed)
        self._codes = np.concatenate([allowed, np.setdiff1d(old_codes, [*allowed, BLANK]), [BLANK]])
        column_of = {code: column for column, code in enumerate(self._codes[:-1].tolist())}
        self.old = np.array([column_of.get(code, BLANK) for code in old_codes.tolist()], int)
        self.now = np.full(len(old_codes), BLANK)
        # BLANK finds the last column, which stays 0.
        self.faults = np.zeros((len(old_codes), len(self._codes)), np.int32)
        self.reuse = np.zeros(self.faults.shape)
        self.own_faults = np.zeros(len(old_codes), np.int64)  # what each pays now
        self.move_all(self.old)

    @property
    def codes(self) -> Array:
        return np.asarray(self._codes[self.now])

    @property
    def changed(self) -> Array:
        """Whether each sector had a code, and now has another."""
        return np.asarray((self.old != BLANK) & (self.now != self.old))

    @property
    def fault_cost(self) -> int:
        """The cost of all the faults. Both sectors of a pair pay for theirs, so it is halved."""
        unwanted = _UNWANTED_CODE_COST * np.count_nonzero(self.unwanted & (self.now == self.old))
        return int(self.own_faults.sum() + unwanted) // 2

    def conflicting(self, sector: int) -> Array:
        """The sectors with which sharing a code is a collision or a confusion."""
        faults = self.costs.faults
        return np.asarray(faults.indices[faults.indptr[sector] : faults.indptr[sector + 1]])

    def code_costs(self, sectors: int | Array) -> Array:
        """The whole cost of each allowed code."""
        return np.asarray(self.faults[sectors, : self.choices] + self.reuse[sectors, : self.choices])

    def cheapest(self, sector: int) -> int:
        """Return the column of the sector's cheapest allowed code."""
        return int(self.code_costs(sector).argmin())

    def move(self, sector: int, column: int) -> None:
        """Give a sector the code in this column, and update the other sectors' costs."""
        for matrix, table in ((self.costs.faults, self.faults), (self.costs.reuse, self.reuse)):
            span = slice(matrix.indptr[sector], matrix.indptr[sector + 1])
            if self.now[sector] != BLANK:
                table[matrix.indices[span], self.now[sector]] -= matrix.data[span]
            if column != BLANK:
                table[matrix.indices[span], column] += matrix.data[span]
        self.now[sector] = column
        touched = np.append(self.conflicting(sector), sector)
        keeps_unwanted = self.unwanted[touched] & (self.now[touched] == self.old[touched])
        self.own_faults[touched] = (
            self.faults[touched, self.now[touched]] + _UNWANTED_CODE_COST * keeps_unwanted
        )

    def move_all(self, columns: Array) -> None:
        for sector in np.flatnonzero(columns != self.now).tolist():
            self.move(sector, columns[sector])
