"""Random objectives, each written twice: as algebra for a model, and as a function of some routes in exact fractions.

Each kind of term gives an expression to be minimised and that function.
"""

import math
from fractions import Fraction

import numpy as np

import gtsp_mip as gtsp

from . import side_constraints
from .oracles import random_instance
from .side_constraints import all_answers

SHAPES = ("tour", "start", "open", "ends", "fleet", "depots")


def _coefficient(rng):
    return Fraction(int(rng.integers(1, 30)), int(rng.choice([1, 1, 10, 4, 3])))


def _times(coefficient, expression):
    return coefficient.numerator * expression / coefficient.denominator


def linear(model, answers, rng):
    """Coefficients of either sign on nodes, edges or arcs: integers, tenths, thirds, or floats with every digit."""
    what = rng.choice(["visits", "joins"] + ["travels"] * (not model.on_edges))
    shape = getattr(answers[0], what).shape
    weights = rng.integers(rng.choice([-20, 0]), 30, shape) * (rng.random(shape) < rng.choice([0.4, 1]))
    divisor = int(rng.choice([1, 1, 10, 3, 0]))
    floats = weights / divisor if divisor else weights * rng.random(shape)

    def value(answer):
        uses = getattr(answer, what)
        if divisor:
            return Fraction(int((weights * uses).sum()), divisor)
        return sum(Fraction(weight) * int(count) for weight, count in zip(floats[uses > 0], uses[uses > 0]))

    return (floats * getattr(model, what)()).sum(), value


def travel(model, answers, rng):
    factor = _coefficient(rng) * int(rng.choice([1, 1, -1]))
    return _times(factor, model.cost), lambda answer: factor * Fraction(answer.cost)


def _variable(model, **keywords):
    name = model.free_name("v")
    model.add_variables(name, 1, **keywords)
    return model[name][0]


def _target(value, answers, rng):
    return round(value(answers[rng.integers(len(answers))]))


def soft_limit(model, answers, rng):
    """Its price is a cost of the variable itself."""
    expression, value = linear(model, answers, rng)
    target, price = _target(value, answers, rng), int(rng.choice([1, 7, 10_000]))
    model.add(expression <= target + _variable(model, cost=price, upper=rng.choice([np.inf, 1e6])))
    return 0, lambda answer: price * max(0, value(answer) - target)


def trucks(model, answers, rng):
    """An integer variable without bounds, or with distant ones."""
    weights = rng.integers(-5, 30, len(answers[0].visits))
    lower, upper = [(-np.inf, np.inf), (-1e6, np.inf), (-1e9, 1e9)][weights[0] % 3]
    size = Fraction(["7", "2.5", "0.3", "3.1415926"][weights[1] % 4])
    count, price = _variable(model, lower=lower, upper=upper, integer=True), _coefficient(rng)
    model.add(weights @ model.visits() <= float(size) * count)
    return _times(price, count), lambda answer: price * math.ceil(int(weights @ answer.visits) / size)


def the_larger(model, answers, rng):
    parts = [linear(model, answers, rng) for _ in range(2)]
    t = _variable(model, lower=-np.inf)
    model.add([expression <= t for expression, _ in parts])
    return t, lambda answer: max(value(answer) for _, value in parts)


def the_smaller(model, answers, rng):
    """Its variable gains as it rises."""
    parts = [linear(model, answers, rng) for _ in range(2)]
    t = _variable(model, lower=-np.inf)
    model.add([3 * t <= expression for expression, _ in parts])
    return -t, lambda answer: -min(value(answer) for _, value in parts) / 3


def deviation(model, answers, rng):
    """Only an incumbent bounds these two variables."""
    expression, value = linear(model, answers, rng)
    target = _target(value, answers, rng) + Fraction(1, 2)
    over, under = _variable(model), _variable(model)
    model.add(expression - over + under == float(target))
    return 2 * over + under, lambda answer: max(2 * (value(answer) - target), target - value(answer))


def lazily_larger(model, answers, rng):
    """Only a family keeps it from falling for ever."""
    parts = [linear(model, answers, rng) for _ in range(2)]
    t = _variable(model, lower=rng.choice([-np.inf, -1000]))
    model.add_family(model.free_name("lazy"), lambda _: [expression <= t for expression, _ in parts])
    return t, lambda answer: max(value(answer) for _, value in parts)


def longest_leg(model, answers, rng):
    lengths = rng.integers(1, 50, answers[0].joins.shape)
    lengths = lengths + lengths.T
    t = _variable(model)
    if model.on_edges and len(answers[0].routes[0]) > 2:
        model.add(lengths * model.joins() <= t)
    elif model.on_edges:
        model.add(lengths * model.joins() / 2 <= t)
    else:
        model.add(lengths * model.travels() <= t)
    return t, lambda answer: Fraction(int(lengths[answer.joins > 0].max(initial=0)))


def bonus(model, answers, rng):
    a, b = rng.integers(len(answers[0].visits), size=2)
    both, gain = _variable(model, upper=1, integer=bool(rng.integers(2))), 10 * _coefficient(rng)
    model.add([both <= model.visits(a), both <= model.visits(b)])
    return -_times(gain, both), lambda answer: -gain * int(answer.visits[a] * answer.visits[b])


KINDS = (linear, travel, soft_limit, trucks, the_larger, the_smaller, deviation, lazily_larger, longest_leg, bonus)


def give_an_objective(model, answers, seed):
    """One to three terms, of which the first goes round the kinds. Returns the sense, and the value of an answer."""
    rng = np.random.default_rng(seed)
    kinds = [KINDS[seed % len(KINDS)], *rng.choice(KINDS, rng.choice([0, 1, 1, 2]))]
    expressions, values = zip(*(kind(model, answers, rng) for kind in kinds))
    constant = Fraction(int(rng.choice([0, 25, -1234567])), 10)
    sense = int(rng.choice([1, -1]))
    (model.minimize if sense > 0 else model.maximize)(sense * sum(expressions) + float(constant))
    return sense, lambda answer: sense * sum(value(answer) for value in values) + constant


def random_case(seed, formulation, clusters=(3, 5), shapes=SHAPES):
    """A model with an objective, a third of them with constraints; its sense; and its solutions with their values."""
    rng = np.random.default_rng(seed + 1_000_000)
    kind = str(rng.choice(["integer", "integer", "float", "zeros", "negative", "forbidden", "geometric"]))
    instance = random_instance(seed, clusters, (1, 3), kind)
    first, second = (cluster[-1] for cluster in instance.clusters[:2])
    able = {"fleet": ("fleet", "depots"), "gsec": SHAPES[:-1]}.get(formulation, SHAPES[:-2])
    variant = {
        "tour": {},
        "start": {"start": first},
        "open": {"open": True},
        "ends": {"start": first, "end": second},
        "fleet": {"start": first, "vehicles": 2, "max_stops": 3},
        "depots": {"start": [first, second], "vehicles": 2, "max_stops": 3},
    }[rng.choice([shape for shape in able if shape in shapes])]
    if not (answers := all_answers(instance, **variant)):
        return random_case(seed + 7919, formulation, clusters, shapes)
    model = gtsp.build(instance, formulation, directed=rng.random() < 0.3, **variant)
    sense, value = give_an_objective(model, answers, seed)
    rules = side_constraints.add_some(model, answers, int(rng.integers(1000))) if rng.random() < 1 / 3 else []
    return model, sense, [(value(answer), answer) for answer in answers if all(rule(answer) for rule in rules)]


def is_near(found, expected):
    return found is not None and math.isclose(found, expected, rel_tol=1e-9, abs_tol=1e-8)


def assert_is_one_of(result, model, solutions):
    """Its routes are a solution, and its objective is the best for them. Its values agree with both."""
    n = len(solutions[0][1].visits)
    travels = side_constraints.Answer(result.instance, result.routes, result.closed).travels
    value, answer = next((value, answer) for value, answer in solutions if np.array_equal(answer.travels, travels))
    assert is_near(result.objective, value), (result, float(value))
    assert is_near(result.cost, answer.cost) and is_near(result.value(model.cost), answer.cost)
    assert np.array_equal(result.value(model.joins())[:n, :n], answer.joins)
    assert model.violation(result.solution.values) is None


def assert_right(result, model, sense, solutions):
    if not solutions:
        assert result.status == "infeasible", result
        return
    best = sense * min(sense * value for value, _ in solutions)
    assert result.status == "optimal" and is_near(result.objective, best), (result, result.message, float(best))
    assert result.bound == result.objective and result.gap == 0
    assert_is_one_of(result, model, solutions)
    for step in result.history:
        assert step.bound is None or sense * step.bound <= sense * best or is_near(step.bound, best), (
            step,
            float(best),
        )
