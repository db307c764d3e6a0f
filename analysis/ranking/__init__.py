"""From pool results to the clones worth picking. The method is set out in docs/sampler.md.

`rank` gives a `Ranking`; `advise` and `pools_to_repeat` turn it into next steps; `learn_error_rates`
looks across screens; `simulate_screen` makes screens whose answer is known. Only these names are public.
"""

from analysis.ranking.error_rates import ErrorRates as ErrorRates
from analysis.ranking.error_rates import RateEstimate as RateEstimate
from analysis.ranking.error_rates import ScreenEvidence as ScreenEvidence
from analysis.ranking.error_rates import learn_error_rates as learn_error_rates
from analysis.ranking.evidence import ImpossibleResults as ImpossibleResults
from analysis.ranking.evidence import LikelihoodTable as LikelihoodTable
from analysis.ranking.evidence import Outcome as Outcome
from analysis.ranking.faults import PoolFlag as PoolFlag
from analysis.ranking.guidance import Advice as Advice
from analysis.ranking.guidance import Repeat as Repeat
from analysis.ranking.guidance import advise as advise
from analysis.ranking.guidance import pools_to_repeat as pools_to_repeat
from analysis.ranking.posterior import rank as rank
from analysis.ranking.result import CloneSet as CloneSet
from analysis.ranking.result import Ranking as Ranking
from analysis.ranking.result import Resolution as Resolution
from analysis.ranking.simulation import SimulatedScreen as SimulatedScreen
from analysis.ranking.simulation import simulate_screen as simulate_screen
