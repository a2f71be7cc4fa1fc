"""Words for what travels, wherever they stand: in a link's modes, a column of the trips or a file's name."""

CARS = frozenset(
    "auto autos car cars sov da passenger drive driving motor motorcar motor_vehicle vehicle pkw".split()  # noqa: SIM905
)
OTHER_VEHICLES = frozenset(
    "truck trucks trk lorry lorries hgv lgv ogv hdv ldv van vans freight goods commercial com heavy light "  # noqa: SIM905
    "lkw hov hov2 hov3 hov3+ sr2 sr3 taxi apv motorcycle moped emergency delivery".split()
)
OTHER_MODES = frozenset(
    "walk walking ped pedestrian foot bike bicycle cycle cycling bus coach transit pt rail railway train "  # noqa: SIM905
    "tram subway metro light_rail aeroway ferry ride artificial".split()
)
VEHICLES = (CARS - {"vehicle", "passenger"}) | OTHER_VEHICLES
