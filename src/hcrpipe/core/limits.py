"""Upper limits on input, far above real use, so that a slip of the keyboard is refused at once."""

REPLICATES = 1_000_000
YEARS = 1_000_000
AGES = 200
VARIANTS = 200_000
SCENARIOS = 2_000
REPLICATE_YEARS = 10**13
STUDY_BYTES = 1_000_000
DATA_BYTES = 200_000_000
YAML_DEPTH = 30
YAML_VALUES = 200_000
