"""Slow, obvious versions of the core, written from the definitions."""

import numpy as np


def trajectory(y, window_length):
    n_columns = len(y) - window_length + 1
    return np.array([[y[i + j] for j in range(n_columns)] for i in range(window_length)], float)


def hankelize(matrix):
    rows, columns = matrix.shape
    sums, counts = np.zeros(rows + columns - 1), np.zeros(rows + columns - 1)
    for i in range(rows):
        sums[i : i + columns] += matrix[i]
        counts[i : i + columns] += 1
    return sums / counts


def singular_values(y, window_length):
    return np.linalg.svd(trajectory(y, window_length), compute_uv=False)


def basis(y, window_length, components):
    """The chosen left singular vectors; an integer stands for the first so many."""
    components = range(components) if isinstance(components, int) else components
    return np.linalg.svd(trajectory(y, window_length))[0][:, list(components)]


def reconstruct(y, basis):
    return hankelize(basis @ basis.T @ trajectory(y, len(basis)))


def recurrence(basis):
    last = basis[-1]
    return sum(last[i] * basis[:-1, i] for i in range(basis.shape[1])) / (1 - last @ last)


def run(coefficients, series, steps):
    values = list(series)
    for _ in range(steps):
        values.append(np.dot(coefficients, values[-len(coefficients) :]))
    return np.array(values[len(series) :])


def recurrent_forecast(y, basis, steps):
    return run(recurrence(basis), reconstruct(y, basis), steps)


def vector_forecast(y, basis, steps):
    """The papers' form, with the projection on the span of the basis less its last row."""
    top, coefficients = basis[:-1], recurrence(basis)
    projection = top @ top.T + (1 - basis[-1] @ basis[-1]) * np.outer(coefficients, coefficients)
    columns = list((basis @ basis.T @ trajectory(y, len(basis))).T)
    for _ in range(steps + len(basis) - 1):
        rest = columns[-1][1:]
        columns.append(np.append(projection @ rest, coefficients @ rest))
    return hankelize(np.array(columns).T)[len(y) : len(y) + steps]


def forecast(y, window_length, components, steps, method="recurrent"):
    run_method = recurrent_forecast if method == "recurrent" else vector_forecast
    return run_method(y, basis(y, window_length, components), steps)


def roots(basis):
    return np.linalg.eigvals(np.linalg.lstsq(basis[:-1], basis[1:], rcond=None)[0])


def wcorr(y, basis):
    matrices = [
        trajectory(reconstruct(y, basis[:, [i]]), len(basis)) for i in range(basis.shape[1])
    ]
    products = np.array([[np.sum(a * b) for a in matrices] for b in matrices])
    return products / np.sqrt(np.outer(np.diag(products), np.diag(products)))


def centred_matrices(y, window_length, double):
    """The centring components, then the elementary matrices of what is left."""
    rest = trajectory(y, window_length)
    parts = [np.tile(rest.mean(axis=1, keepdims=True), rest.shape[1])]
    if double:
        parts.append(np.tile((rest - parts[0]).mean(axis=0), (window_length, 1)))
    left, values, right = np.linalg.svd(rest - sum(parts), full_matrices=False)
    return parts + [value * np.outer(left[:, i], right[i]) for i, value in enumerate(values)]
