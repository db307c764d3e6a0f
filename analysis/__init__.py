"""The mathematics of pooled screening: arrays in, frozen dataclasses out.

Clones and pools count from 0. The letters are those of Bruno et al. 1995: n clones, coverage c,
v pools, k pools a clone, and t the most pools that two clones share.
"""

from analysis.building import build_packing as build_packing
from analysis.building import build_random as build_random
from analysis.design import Design as Design
from analysis.errors import AnalysisError as AnalysisError
from analysis.priors import Prior as Prior
from analysis.random_sets import best_k as best_k
from analysis.random_sets import expected_performance as expected_performance
from analysis.random_sets import fewest_pools as fewest_pools
