from screening.models import imports, layouts  # noqa: F401
from screening.models.confirmations import Confirmation
from screening.models.markers import Marker
from screening.models.rankings import Candidate, Ranking, RankingDetail
from screening.models.rates import RateEstimate
from screening.models.results import Call, Control, ResultsVersion
from screening.models.screens import Screen

__all__ = [
    "Call",
    "Candidate",
    "Confirmation",
    "Control",
    "Marker",
    "Ranking",
    "RankingDetail",
    "RateEstimate",
    "ResultsVersion",
    "Screen",
]
