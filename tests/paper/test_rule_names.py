"""The mean-photon variant has two names, and either will do everywhere."""

import pickle

import numpy as np
import pytest

import qhlib as qh

NEW, OLD = qh.Strategy("mean-photon"), qh.Strategy("leonhardt")


@pytest.mark.parametrize("arguments", [("mean-photon",), ("leonhardt",), ()])
def test_each_name_gives_the_width_of_the_mean_photon_number(arguments):
    data = qh.simulate(qh.cat_state(1.0, 10), 2000, 4, 0.9, seed=1)
    photons = (np.mean(data.x**2) - 0.5) / 0.9
    assert qh.histogram(data, *arguments).widths == pytest.approx(
        np.pi / (2 * np.sqrt(2 * photons + 1))
    )


def test_an_unknown_rule_is_answered_with_the_new_name():
    with pytest.raises(ValueError, match="one of 'mean-photon', 'scott', not 'mean_photon'"):
        qh.histogram(qh.Quadratures([0, 0], [-1, 1]), "mean_photon")


def test_strategies_are_equal_under_either_name_and_keep_the_one_given():
    assert NEW == OLD
    assert (NEW.width, OLD.width) == ("mean-photon", "leonhardt")
    others = [qh.Strategy("scott"), qh.Strategy("leonhardt", "center"), "mean-photon"]
    others += [qh.Strategy("mean-photon", method="rrr"), qh.Strategy()]
    assert NEW not in others


def test_stored_results_and_published_points_answer_to_either_name():
    trials = qh.compare(qh.cat_state(1.0, 8), [OLD], samples=2000, repetitions=2, seed=1, n_jobs=1)
    stored = pickle.loads(pickle.dumps(trials))
    assert stored[NEW] is stored[OLD]
    points = qh.published_points()
    assert [p.figure for p in points if p.strategy == NEW] == [3, 4, 5, 6, 6, 6, 6]
    assert sum(p.strategy.width == "leonhardt" for p in points) == 7
