"""The headings that labs give to each column, the preferred one first."""

from pooling_site.files.positions import POSITION_COLUMNS


def _named(*nouns: str) -> tuple[str, ...]:
    return tuple(f"{noun} {suffix}" for noun in nouns for suffix in ("", "name", "id", "number", "no", "nr"))


CLONES = ("clones", "samples", "members", "clone names", "sample names", "sample ids")
CLONE = (*_named("clone", "sample", "bac", "yac", "cosmid", "fosmid", "strain", "specimen", "klon"), *CLONES)
POOLS = ("pools", "pool ids", "pool numbers", "pool names", "tubes")
POOL = (*_named("pool", "destination pool"), *POOLS, "pool index", "pool label", "tube", "group", "test")
PLATE = (*_named("plate", "source plate", "library plate", "rack", "platte"), "plate label", "plates")
PLATE_BARCODE = ("plate barcode", "source plate barcode", "rack barcode")

LIBRARY_COLUMNS = {
    "clone": (*CLONE, "name", "id", "identifier"),
    "plate": PLATE,
    "barcode": (*PLATE_BARCODE, "barcode"),
    **POSITION_COLUMNS,
}
DESIGN_COLUMNS = {
    **LIBRARY_COLUMNS,
    "pool": POOL,
    "member": ("member", "in pool", "included", "membership", "present", "value"),
}
