import tracemalloc

import numpy as np
import pytest

import gtsp_mip as gtsp
from gtsp_mip.local_search import rounds
from gtsp_mip.local_search.data import SearchData
from gtsp_mip.local_search.operators import ruin
from gtsp_mip.local_search.operators.crossover import absorb
from gtsp_mip.local_search.operators.moves import greedy_tours, improve_nodes
from gtsp_mip.local_search.operators.ruin import trial
from gtsp_mip.local_search.population import Population
from gtsp_mip.run.run import Run


@pytest.mark.parametrize(("m", "asymmetric"), [(4, False), (5, True), (33, True), (71, False)])
def test_moves_keep_tours_valid(m, asymmetric):
    data, rng = SearchData(gtsp.generate(4 * m, m, asymmetric=asymmetric)), np.random.default_rng(m)
    tours = greedy_tours(data.weights, data.cluster_of, np.arange(8))
    for _ in range(60):
        tours = trial(data, tours, 0.5, rng)
        better, child = improve_nodes(data, tours, rng), absorb(data, tours[0], tours[1])
        assert (np.sort(data.cluster_of[np.vstack((tours, better, child))]) == np.arange(m)).all()
        assert (data.lengths(better) <= data.lengths(tours) + 1e-3).all()
        assert data.lengths(child) <= data.lengths(tours[0])


def test_crossover_takes_the_best_half_of_each_parent():
    data = SearchData(circle(12))
    child = absorb(data, np.array([0, 2, 1, *range(3, 12)]), np.array([*range(7), 8, 7, 9, 10, 11])[::-1])
    assert data.lengths(child) == pytest.approx(data.lengths(np.arange(12)))


def test_long_tours_are_improved_in_stretches(monkeypatch):
    """From a poor start, and with no descent on the whole tour, only the stretches can improve it."""
    instance = gtsp.generate(120, 40)
    optimum = gtsp.solve(instance).cost
    monkeypatch.setattr(rounds, "tuning", rounds.Tuning(long_tour=30, stretch=15, stage_steps=20))
    monkeypatch.setattr(rounds.TourSearch, "_refine", lambda _, tour, *__, **___: tour)
    poor = [instance.clusters[cluster][0] for cluster in np.random.default_rng(0).permutation(40)]
    assert instance.cost(gtsp.best_nodes(instance, instance.cluster_of[poor])) > 2 * optimum
    assert gtsp.search(instance, initial=poor, rounds=3).cost <= 1.7 * optimum


def test_one_huge_cluster_takes_memory_in_step_with_the_matrix(ticking_clock):
    labels = [0] * 1000 + [1 + k // 2 for k in range(400)]
    instance = gtsp.Instance(gtsp.generate(1400).costs, labels)
    tracemalloc.start()
    result = gtsp.search(instance, time_limit=0.3)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.tour
    assert peak < 4 * instance.costs.nbytes


def circle(count):
    angles = np.linspace(0, 2 * np.pi, count, endpoint=False)
    return gtsp.Instance.from_points(np.c_[np.cos(angles), np.sin(angles)], range(count))


def test_a_tour_from_elsewhere_is_crossed_with_the_best(monkeypatch):
    monkeypatch.setattr(rounds, "anneal", lambda *_: [])
    run = Run(circle(12))
    run.offer([0, 2, 1, *range(3, 12)])
    rounds.TourSearch(run).build_on([np.array([*range(7), 8, 7, 9, 10, 11])])
    assert run.value == pytest.approx(run.instance.cost(range(12)))


def test_culling_replaces_the_longest_chain_by_the_shortest():
    rng = np.random.default_rng(0)
    tours = rng.permuted(np.tile(np.arange(12), (8, 1)), axis=1)
    data = SearchData(circle(12))
    before = np.sort(data.lengths(tours))
    Population(data, tours, 1, rng).cull()
    assert np.sort(data.lengths(tours)).tolist() == [before[0], *before[:-1]]


def test_a_trial_chooses_the_nodes_around_its_insertions_anew(monkeypatch):
    data = SearchData(gtsp.generate(200, 40))
    tours = greedy_tours(data.weights, data.cluster_of, np.arange(64))
    with_choice = data.lengths(trial(data, tours, 0, np.random.default_rng(0)))
    monkeypatch.setattr(ruin, "reselect", lambda *_: None)
    without = data.lengths(trial(data, tours, 0, np.random.default_rng(0)))
    assert with_choice.sum() < without.sum()
