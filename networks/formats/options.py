"""What the files do not say."""

from networks.definition import NonNegative, Positive, Strict, Text


class ImportOptions(Strict):
    name: Text | None = None
    toll_weight: NonNegative | None = None
    distance_weight: NonNegative | None = None
    capacity_factor: Positive | None = None
