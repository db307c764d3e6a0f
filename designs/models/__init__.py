from designs.models import comparisons, imports, plans  # noqa: F401
from designs.models.designs import Design, Membership
from designs.models.deviations import Deviation
from designs.models.libraries import Clone, Library, Plate

__all__ = ["Clone", "Design", "Deviation", "Library", "Membership", "Plate"]
