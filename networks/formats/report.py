"""What an import read, what it assumed, and where the demand went."""

from typing import Literal

from pydantic import BaseModel, Field

NetworkFormat = Literal["tntp", "gmns", "tables", "json"]


class Ledger(BaseModel):
    """Fixed trips, in vehicles: `read = assigned + intrazonal + unreachable + unknown_zone`."""

    read: float = 0.0
    assigned: float = 0.0
    intrazonal: float = 0.0
    unreachable: float = 0.0
    unknown_zone: float = 0.0


class FileRole(BaseModel):
    name: str
    role: str = Field(description="What the file or sheet was read as, or `ignored`.")


class ImportReport(BaseModel):
    format: NetworkFormat
    files: list[FileRole]
    ledger: Ledger
    class_ledgers: dict[str, Ledger] = Field(description="The ledger of each vehicle class, where there are classes.")
    assumptions: list[str] = Field(description="What was taken for granted: units, defaults, weights.")
    warnings: list[str] = Field(description="What may not be as the files' author meant.")
