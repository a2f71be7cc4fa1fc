"""The values that a table of link types gives each link, by name, by number, or from its `default` row."""

from copy import copy
from typing import Self

import numpy as np

from networks.arrays import Flags, Floats
from networks.formats.log import counted
from networks.formats.roles.table import Table, clean_id


class TypeDefaults:
    def __init__(self, links: Table, types: Table | None) -> None:
        self._types, self._rows = types, np.full(len(links), -1)
        if types is None:
            return
        keys = [types.texts(name) for name in ("link_type_id", "link_type", "facility_type")]
        index = {clean_id(name).casefold(): row for names in keys for row, name in enumerate(names) if name}
        for at, names in enumerate(zip(links.texts("facility_type"), links.texts("link_type"), strict=True)):
            known = (index.get(clean_id(name).casefold()) for name in (*names, "default"))
            self._rows[at] = next((row for row in known if row is not None), -1)

    def take(self, chosen: Flags) -> Self:
        taken = copy(self)
        taken._rows = self._rows[chosen]
        return taken

    def has(self, name: str) -> bool:
        return self._types is not None and self._types.has(name)

    def fill(self, values: Floats, name: str) -> Floats:
        if self._types is None:
            return values
        typical = np.append(self._types.numbers(name, np.nan), np.nan)[self._rows]
        if filled := np.count_nonzero(np.isnan(values) & ~np.isnan(typical)):
            self._types.log.assume(
                f"The {name} of {counted(filled, 'link')} is that of its type in {self._types.file}."
            )
        return np.where(np.isnan(values), typical, values)

    def admitted(self, by_type: Flags) -> Flags:
        """[link, class], from [type, class]. A link of no known type admits all."""
        return np.asarray(np.vstack([by_type, np.ones(by_type.shape[1], bool)])[self._rows])

    def fill_or(self, table: Table, name: str, default: float) -> Floats:
        """The link's own value, else its type's, else the default."""
        values = self.fill(table.numbers(name, np.nan), name)
        if missing := np.count_nonzero(np.isnan(values)):
            table.log.assume(f"Where {name} is missing, as on {counted(missing, 'link')}, it is {default:g}.")
        return np.nan_to_num(values, nan=default)
