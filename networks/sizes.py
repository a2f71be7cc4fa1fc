"""The largest inputs that are accepted."""

MAX_NODES = 1_000_000
MAX_LINKS = 1_000_000
MAX_PAIRS = 25_000_000
MAX_TURNS = 5_000_000
# The turns, listed or not, that follow a link with a listed turn or a banned U-turn. Each is an arc to be searched.
MAX_MOVEMENTS = 25_000_000
MAX_CAPS = 10_000
MAX_STEPS = 200  # of a study
MAX_CLASSES = 64
MAX_COEFFICIENTS = 20
MAX_ID_LENGTH = 200
MAX_NAME_LENGTH = 500
# Leaves room to multiply a flow by a cost, and to add up the products, without overflow.
MAX_MAGNITUDE = 1e30
