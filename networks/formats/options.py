"""What the files do not say."""

import codecs
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from networks import sizes
from networks.definition.schema import ClassDefinition, ValueOfTime
from networks.elastic import Elasticity
from networks.fields import NonNegative, Number, Positive, Strict, Text, Units


def _text_encoding(name: str) -> str:
    try:
        b"text".decode(name, "replace")
    except (LookupError, ValueError):
        raise ValueError(f"unknown encoding {name!r}; give one such as 'cp1252' or 'gbk'") from None
    if codecs.lookup(name).name in ("punycode", "idna", "unicode-escape", "raw-unicode-escape", "utf-7"):
        raise ValueError(f"{name!r} is not an encoding of files")
    return name


LengthUnit = Literal["m", "km", "ft", "mi"]
SpeedUnit = Literal["km/h", "mph", "m/s"]


Cell = Text | Annotated[int, Field(strict=True)] | Number | bool
_MANY = 10_000


class TableOptions(Strict):
    """How to read one file, sheet or layer. `GET /v1/import-roles` lists the roles and their fields."""

    role: Text | None = Field(None, description="What the table is, such as `links` or `demand`; or `ignore`.")
    columns: dict[Text, Text | tuple[Text, Text] | None] = Field(
        {}, description="The column of each field: one, one for each direction, or null for none."
    )
    units: dict[Text, Text] = Field({}, description="The unit of each field.")
    where: dict[Text, Cell | Annotated[list[Cell], Field(max_length=_MANY)]] = Field(
        {}, description="Take only the rows that have this value, or one of these, in each of these columns."
    )
    skip_lines: list[Annotated[int, Field(ge=0, lt=2**31)]] = Field([], description="Leave these lines out.")
    ignore: list[Text] = Field([], max_length=_MANY, description="Columns that do not bear on the answer.")
    values: dict[Text, Annotated[dict[Text, Cell], Field(max_length=_MANY)]] = Field(
        {}, description="For each field, what its cells stand for, such as a capacity for each type of road."
    )
    defaults: dict[Text, Cell] = Field({}, description="The value of each field where its cell or column is missing.")
    header_line: Annotated[int, Field(ge=0)] | None = Field(
        None, description="The line with the names. With 0 there is none: columns and zones are 1, 2, … by position."
    )
    rows_are: Literal["roads", "directions"] | None = Field(
        None, description="Whether a row may stand for both directions of a road, or is always one direction."
    )
    factor: Positive | None = Field(
        None, description="Multiplies the trips, as from a day or persons to an hour's cars."
    )


class ImportedClass(ClassDefinition):
    """A vehicle class, and where its trips are. By default they are in the file, sheet or matrix named after it."""

    file: Text | None = Field(None, description="The file or sheet with this class's trips.")
    matrix: Text | None = Field(None, description="The matrix, or the column of a table, with this class's trips.")


class ImportOptions(Strict):
    """Every option may be left out. One that is given wins over what the files say."""

    name: Text | None = Field(None, description="By default it comes from the files' names.")
    toll_weight: NonNegative | None = Field(None, description="Cost units for each unit of posted toll.")
    value_of_time: ValueOfTime = None
    distance_weight: NonNegative | None = Field(None, description="Cost units for each unit of length.")
    capacity_factor: Positive | None = Field(None, description="Hard limits, as a multiple of practical capacity.")
    units: Units | None = Field(None, description="Labels for tables and maps. No number is converted.")
    crs: Text | None = Field(None, description="The system of the coordinates, such as `EPSG:4326`.")

    tables: dict[Text, TableOptions] = Field(
        {}, max_length=_MANY, description="How to read each table, by `file`, `file/sheet` or `file/layer`."
    )
    turns: bool = Field(True, description="False leaves the tables of turns out.")
    u_turns: bool | None = Field(None, description="False bans the U-turns that no table lists.")
    count_per: Literal["direction", "road"] | None = Field(
        None, description="Whether a count is of one direction, or the total of both."
    )

    classes: list[ImportedClass] | None = Field(None, min_length=1, max_length=sizes.MAX_CLASSES)
    matrix: Text | None = Field(None, description="The OMX matrix with the trips.")
    lookup: Text | None = Field(None, description="The OMX lookup with the zone ids.")
    drop_unreachable: bool = Field(False, description="Set aside trips that have no path, instead of refusing.")
    drop_unknown_zones: bool = Field(False, description="Set aside trips of zones that the network lacks.")
    sum_duplicates: bool = Field(False, description="Add up the trips of a pair that is listed several times.")
    elastic: Elasticity | None = Field(None, description="Make fixed trips elastic around their base equilibrium.")

    through_zones: bool | None = Field(None, description="Whether paths may pass through the nodes of zones.")
    zones: Literal["zone_id", "node_id"] | None = Field(None, description="The node column that the demand refers to.")
    length_unit: LengthUnit | None = Field(None, description="The unit of the links' lengths.")
    speed_unit: SpeedUnit | None = Field(None, description="The unit of the links' speeds.")
    period_hours: Positive | None = Field(None, description="The hours that the demand covers.")
    capacity_per: Literal["lane", "link"] | None = Field(None, description="What the links' capacity is for.")
    capacity_hours: Positive | None = Field(None, description="The hours that it is for, such as 10 for a daily one.")
    default_capacity: Positive | None = Field(None, description="For each lane and hour, where it is missing.")
    default_speed: Positive | None = Field(None, description="The free speed, where it is missing.")
    dir_flag_is_direction: bool = Field(False, description="GMNS: dir_flag 0 or 2 is two-way, and −1 is reversed.")

    snap_distance: Annotated[float, Field(ge=0, le=1000)] | None = Field(
        None, description="Lines with no node ids: ends within this many metres are one node. By default 0.1."
    )
    split_lines: bool | None = Field(None, description="Whether such lines are split where others meet them midway.")

    encoding: Annotated[Text, AfterValidator(_text_encoding)] | None = Field(
        None, description="The code page of files that are not Unicode, such as `cp1251`."
    )
    decimal_mark: Literal[".", ","] | None = Field(None, description="Settles numbers such as `1.234` and `1,234`.")
