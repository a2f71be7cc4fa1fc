"""What an import read, what it assumed, and where the demand went."""

from collections.abc import Iterable
from typing import Literal

from pydantic import BaseModel, Field

from networks.faults import Fault, InvalidNetwork, Remedy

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


class TableReading(BaseModel):
    """A table as it was found, and how it is read."""

    name: str = Field(description="Its key in the option `tables`.")
    file: str = Field(description="Its name in faults and in `files`.")
    role: str | None = Field(description="Null where none is known.")
    used: bool = False
    note: str | None = Field(None, description="Why it is not used.")
    columns: list[str]
    rows: list[list[str]] = Field(description="The first few.")
    row_count: int | None = None
    fields: dict[str, str] = Field({}, description="The column of each field.")
    units: dict[str, str] = Field({}, description="The unit of each field, where the header or the options give one.")


class Spread(BaseModel):
    """The range and the median of one quantity, to be held against what roads are like."""

    name: Literal["speed", "lane_capacity", "capacity", "trip_time", "load"]
    title: str
    unit: str | None
    min: float
    median: float
    max: float
    warning: str | None = None


class ImportReport(BaseModel):
    format: NetworkFormat
    files: list[FileRole]
    ledger: Ledger
    class_ledgers: dict[str, Ledger] = Field(description="The ledger of each vehicle class, where there are classes.")
    assumptions: list[str] = Field(description="What was taken for granted: units, defaults, weights.")
    warnings: list[str] = Field(description="What may not be as the files' author meant.")
    remedies: list[Remedy] = Field([], description="Options that would answer the warnings.")
    sanity: list[Spread] = []
    tables: list[TableReading] = []


class ImportRefused(InvalidNetwork):
    """A refusal, with the tables as far as they were read."""

    def __init__(self, faults: Iterable[Fault], tables: Iterable[TableReading] = ()) -> None:
        super().__init__(faults)
        self.tables = list(tables)
