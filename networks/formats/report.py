"""What an import read, what it assumed, and where the demand went."""

from pydantic import BaseModel


class Ledger(BaseModel):
    """Trips: `read = assigned + intrazonal + unreachable + unknown_zone`."""

    read: float = 0.0
    assigned: float = 0.0
    intrazonal: float = 0.0
    unreachable: float = 0.0
    unknown_zone: float = 0.0


class ImportReport(BaseModel):
    ledger: Ledger
    assumptions: list[str]
    warnings: list[str]
