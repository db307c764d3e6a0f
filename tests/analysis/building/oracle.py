import numpy as np


def incidence(design):
    matrix = np.zeros((design.n, design.v), dtype=np.float32)
    for clone, pools in enumerate(design.to_lists()):
        matrix[clone, pools] = 1
    return matrix


def plain_overlap(design):
    shared = incidence(design) @ incidence(design).T
    np.fill_diagonal(shared, 0)
    return int(shared.max())
