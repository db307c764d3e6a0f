"""Making designs."""

from analysis.building.packing import build_packing as build_packing
from analysis.building.random_sets import build_random as build_random
