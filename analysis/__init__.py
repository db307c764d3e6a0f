"""The mathematics of pooled screening: arrays in, frozen dataclasses out.

Clones and pools count from 0. The letters are those of Bruno et al. 1995: n clones, coverage c,
v pools, k pools a clone, and t the most pools that two clones share.
"""

from analysis.design import Design as Design
from analysis.errors import AnalysisError as AnalysisError
