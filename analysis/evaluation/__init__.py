"""How well a concrete design does when every assay is right, and what it guarantees when some are not."""

from analysis.evaluation.categories import Categories, categorise
from analysis.evaluation.expectations import Estimate, Evaluation, Resolution, evaluate, resolution_chances
from analysis.evaluation.overlap import Guarantee, guarantees, largest_overlap

__all__ = [
    "Categories",
    "Estimate",
    "Evaluation",
    "Guarantee",
    "Resolution",
    "categorise",
    "evaluate",
    "guarantees",
    "largest_overlap",
    "resolution_chances",
]
