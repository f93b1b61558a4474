import numpy as np
import pytest

from dryline.stats.kriging import (
    NEIGHBOURS,
    Correlation,
    distances_km,
    fit_correlation,
    krige,
    krige_left_out,
    positions,
)

CORRELATION = Correlation(0.7, 100.0)


def scattered(random, count):
    """Across the date line."""
    return positions(random.uniform(-2, 2, count), random.uniform(178, 182, count))


def test_it_solves_the_kriging_equations_whichever_gauges_report():
    random = np.random.default_rng(0)
    gauges, places = scattered(random, 200), scattered(random, 15)
    gauges[1] = gauges[0]
    anomalies = random.normal(size=(12, 200))
    anomalies[random.random(anomalies.shape) < np.linspace(0, 1, 12)[:, None]] = np.nan
    noise = random.uniform(0, 1, 200)
    found = krige(anomalies, gauges, places, CORRELATION, 150, noise=noise)
    for step, place in np.ndindex(found.estimate.shape):
        away = np.linalg.norm(gauges - places[place], axis=1)
        used = [g for g in np.argsort(away, kind="stable") if away[g] < 150]
        used = [g for g in used if np.isfinite(anomalies[step, g])][:NEIGHBOURS]
        among = CORRELATION.at(distances_km(gauges[used], gauges[used]))
        np.fill_diagonal(among, 1 + noise[used])
        towards = CORRELATION.at(away[used])
        weights = np.linalg.solve(among, towards)
        expected = weights @ anomalies[step, used], weights.sum(), weights @ towards, len(used)
        assert [part[step, place] for part in found] == pytest.approx(expected)


def test_a_gauge_that_is_left_out_has_no_say():
    gauges = positions([0, 0, np.nan], [0, 0, 0])
    found = krige_left_out(np.array([[1.0, 10.0, 5.0]]), gauges, CORRELATION, 300)
    assert found.estimate[0] == pytest.approx([7, 0.7, 0])


def test_the_correlation_is_recovered_and_one_gauge_keeps_the_usual():
    random = np.random.default_rng(1)
    gauges = scattered(random, 60)
    among = Correlation(0.5, 200).at(distances_km(gauges, gauges)) + 0.5 * np.eye(60)
    anomalies = random.multivariate_normal(np.zeros(60), among, 400)
    anomalies[random.random(anomalies.shape) < 0.3] = np.nan
    fitted = fit_correlation(anomalies, gauges, CORRELATION)
    assert (fitted.sill, fitted.length_km) == pytest.approx((0.5, 200), rel=0.15)
    assert fit_correlation(anomalies[:, :1], gauges[:1], CORRELATION) is CORRELATION
