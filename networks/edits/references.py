"""Looking up the ids that an edit names."""

from collections.abc import Mapping


class EditRefused(Exception):
    """An edit cannot be made. `place` leads from the edit to the field at fault."""

    def __init__(self, message: str, *place: str | int) -> None:
        super().__init__(message)
        self.place = place


def row_of(index: Mapping[str, int], own_id: str, kind: str, *place: str | int) -> int:
    if own_id not in index:
        raise EditRefused(f"unknown {kind} {own_id!r}", *place)
    return index[own_id]
