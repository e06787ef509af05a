"""The steps of one solve: the warm start, and then the proof by an engine or a solver."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from ..exact.dynamic.fixed_order import FixedOrder, has_one_order
from ..exact.engines import Engines
from ..exact.model_search import ModelSearch
from ..exact.model_solver import DETOUR, ModelSolver
from ..exact.selection import SelectionEngines
from ..exact.side_search import SideSearch, why_not_the_engine
from ..formats.text.paths import PathLike
from ..formulations import DYNAMIC_PROGRAM, catalogue
from ..formulations.catalogue import Builder
from ..heuristics import METHODS, dispatch
from ..heuristics.choice import ChosenMethod, run_users_method
from ..heuristics.lns import first_tour, short_search
from ..local_search.operators.moves import FEWEST_STOPS
from ..mip.model import Model
from ..problem.arrays import Tour
from ..problem.errors import InputError, TourError
from ..problem.validation import MAX_NODES
from ..run.proving import prove
from ..run.result import Result, WarmStart
from ..run.run import Run
from ..run.working import WorkingCosts
from ..side.steering import without_rows
from ..solvers.options import SolverOptions
from .answers import with_answers
from .model_problems import flat_tour
from .starting import Answer, Heuristic, accept, begin, refusing, routes_of, take_up

_FEW_CLUSTERS = 30  # up to here a proof is usually quicker than a whole round of `lns`
_WARM_START_SHARE = 0.5  # of a time limit, at most: the rest is for the bound
_HINT_SHARE = 0.15  # the same where it is blind to a user's rows, and a tour that satisfies them is yet to be found


class Plan:
    """`start` is a method, a user's tour, or None.

    Attributes
    ----------
    name, solver
        The formulation and the solver, as the result gives them.
    """

    def __init__(
        self,
        run: Run,
        formulation: str | Model | Builder,
        solver: str,
        options: SolverOptions,
        start: ChosenMethod | Answer | None,
        certificate: PathLike | None = None,
    ) -> None:
        self._certifier = None
        if certificate is not None:
            from .certifying import Certifier  # only now, since it loads HiGHS

            self._certifier = Certifier(run, certificate, options.passed)
        self.run = run
        self.start = start
        self._formulation = formulation
        self._library = solver
        self._options = options
        self._model_solver: ModelSolver | None = None  # of a model that has rows of a user's
        self._named_search: ModelSearch | None = None
        self._detour = ""  # why the named gsec model is not on the tuned engine
        self._start_share = _WARM_START_SHARE
        self.solver: str | None = solver
        self.name = formulation if isinstance(formulation, str) else getattr(formulation, "name", "custom")
        source = start.name if isinstance(start, ChosenMethod) else "tour"
        self._started = None if start is None else WarmStart(source, cost=None)

    def carry_out(self, asked_for: str | None, on_an_engine: bool) -> Result:
        """`asked_for` is the name of the formulation that the user gave, if any."""
        run = self.run
        formulation = self._formulation
        model = None if isinstance(formulation, str) else self._model_of(formulation)
        with run.guard():
            if model is not None:
                self._with_own_model(model)
            elif self._certifier:
                self._with_a_certificate(self._certifier.prove)
            elif on_an_engine:
                self._with_engine(asked_for)
            else:
                self._with_named_model(self.name, expects_the_engine=asked_for is not None or self._library == "highs")
        if model is None and run.tour and not run.reduction.selection:  # a user's rows may care about the direction
            for form in run.reduction.standard_forms(run.tour):
                if form != run.tour:
                    run.offer(form, ties=True)
        on_the_certificate = self._certifier.write() if self._certifier else ""
        run.message = "; ".join(filter(None, (run.message, *self._remarks, on_the_certificate)))
        result = run.result(formulation=self.name, solver=self.solver, warm_start=self._warm_start)
        if model is None:
            return result
        return with_answers(result, model, run.reduction, self._library, run.time_limit)

    def _model_of(self, formulation: Model | Builder) -> Model:
        return formulation if isinstance(formulation, Model) else catalogue.build_model(self.run.reduction, formulation)

    def _with_engine(self, name: str | None) -> None:
        """With the engine of that name, or else with whichever suits. Options for HiGHS need branch-and-cut."""
        name = name or ("gsec" if self._options.passed else None)
        if name != "gsec" and has_one_order(self.run.reduction) and self._with_one_order(name):
            return
        self.run.reduction.check_matrix_fits(f"the engine {name}" if name else "a proof")
        if self.run.reduction.selection:
            self._with_a_selection(SelectionEngines(name, self._options.passed))
            return
        engines = Engines(name, self._options.passed)
        self.solver = engines.solver
        if self._prepare(self.run, engines):
            return
        if name == DYNAMIC_PROGRAM and self.run.reduction.gains_by_coming_back():
            raise InputError(
                f"{DYNAMIC_PROGRAM} supports a node in several clusters only without precedences, and only if no "
                "detour through it saves cost; use the default formulation"
            )
        try:
            if engines.prove_directly():
                return
            if not self.run.reduction.gains_by_coming_back():
                prove(WorkingCosts(self.run), engines.search)
                return
        finally:
            self.name = engines.formulation
            self.solver = engines.solver
        self._with_one_visit_each()

    def _with_a_certificate(self, prove_with_a_record: Callable[[], None]) -> None:
        """Even a plain obstacle needs its proof. Costs that are too wide for the record are then solved as usual."""
        engines = Engines("gsec", self._options.passed)
        self._prepare(self.run, engines)
        prove_with_a_record()
        if not self.run.proven:
            prove(WorkingCosts(self.run), engines.search)

    def _with_one_order(self, name: str | None) -> bool:
        """Layer by layer. Returns whether the solve is over. A few clusters keep the name of the default engine."""
        run = self.run
        fixed_order = FixedOrder(run)
        if name or len(run.reduction.cover.clusters) + (not run.problem.ends.closed) >= FEWEST_STOPS:
            self.name = DYNAMIC_PROGRAM
            self.solver = None
        try:
            if isinstance(self.start, ChosenMethod) and self.start.function is not None:
                run_users_method(run, self.start, run.problem)
            elif isinstance(self.start, ChosenMethod):  # any effort of `lns` would go into the same layers
                fixed_order.offer_a_first_tour()
            elif self.start is not None:
                run.offer_solution(accept(run.problem, self.start, "warm start"))
        finally:
            self._note_the_start(run.incumbent.cost)
        if fixed_order.prove() or len(run.reduction.cover.origin) <= MAX_NODES:
            return run.proven
        run.message = "these costs need more digits than a float has, so the tour may miss the best by its rounding"
        return True

    def _with_a_selection(self, engines: SelectionEngines) -> None:
        try:
            if not self._prepare(self.run):
                engines.prove(self.run)
        finally:
            self.name = engines.formulation
            self.solver = engines.solver

    def _with_one_visit_each(self) -> None:
        """Costs alone cannot keep the copies of a node together, so ``gsec`` gets a row for each such node."""
        model = catalogue.build_model(self.run.reduction, "gsec")
        self._model_solver = ModelSolver(self.run, model, self._library, self._options)
        self.name = "gsec"
        self.solver = self._library
        if self.run.tour:
            self._model_solver.admit(self.run.tour)
        self._model_solver.prove()

    def _with_named_model(self, name: str, expects_the_engine: bool) -> None:
        """On a MIP solver. Someone who may have expected the tuned engine for ``gsec`` is told why it is not."""
        run = self.run
        run.reduction.check_matrix_fits(f"the formulation {name}")
        catalogue.check_size(run.reduction.unprepared(), name)
        if run.reduction.selection:  # its objective is not on its arcs alone
            if run.reduction.vehicles and not run.problem.by_vehicle:
                run.reduce_for_a_model()
            if not dispatch.settle(run):
                self._with_a_model_of_a_selection(catalogue.build_model(run.reduction, name))
            return
        if self._prepare(run):
            return
        run.check()
        if name == "gsec" and expects_the_engine:
            self._detour = DETOUR.format(why_not_the_engine(self._library, self._options))
        model = catalogue.build_model(run.reduction, name)
        self._named_search = ModelSearch(run, model, self._library, self._options)
        prove(WorkingCosts(run), self._named_search.search)

    def _with_a_model_of_a_selection(self, model: Model) -> None:
        """Its variables may say who drives, but the user has not asked for that. So the cheapest drivers do."""
        run = self.run
        any_drivers = replace(run.reduction.problem, by_vehicle=False)
        if run.problem.by_vehicle and self.start is not None and not isinstance(self.start, ChosenMethod):
            self.start = accept(any_drivers, self.start, "warm start").routes
        self._with_own_model(model)
        if run.problem.by_vehicle and self._model_solver and run.incumbent.solution:
            self._model_solver.admit(run.reduction.flatten(any_drivers.solution(run.incumbent.routes)))

    def _with_own_model(self, model: Model) -> None:
        """The user's rows may forbid any tour, so the warm start counts only once the model has accepted it."""
        run = self.run
        self.name = model.name
        self._model_solver = solver = ModelSolver(run, model, self._library, self._options)
        if isinstance(self.start, ChosenMethod):
            if isinstance(solver.search, SideSearch) and solver.search.has_rows:
                self._start_share = _HINT_SHARE
            if (hint := self._hint_for(solver)) is not None:
                solver.admit(hint)
        elif self.start is not None:
            with refusing("warm start"):
                tour = flat_tour(run.reduction, routes_of(run.problem, self.start))
            if (refusal := solver.admit(tour, thorough=True)) is not None:
                raise TourError(
                    f"the warm start is not valid for this model: it violates {refusal}. "
                    "gtsp_mip.repair makes a valid tour near it"
                )
        self._note_the_start(run.incumbent.cost)
        solver.prove()

    def _hint_for(self, solver: ModelSolver) -> Tour | None:
        """The heuristic's tour, without regard to the model's rows."""
        run = self.run
        aside = run.aside(without_rows(run.reduction, solver.objective, run.check_clock))
        try:
            self._prepare(aside)
        finally:
            self._note_the_start(None)
        return aside.reduction.flatten(aside.incumbent.solution) if aside.incumbent.solution else None

    def _note_the_start(self, cost: float | None) -> None:
        if self._started:
            self._started = self._started._replace(cost=cost)

    @property
    def _warm_start(self) -> WarmStart | None:
        """As the result gives it."""
        if self._started is None:
            return None
        search = self._model_solver.search if self._model_solver else self._named_search
        if isinstance(search, ModelSearch) and self._started.cost is not None:
            return WarmStart(*self._started, search.start_accepted)
        return WarmStart(*self._started)

    @property
    def _remarks(self) -> list[str]:
        """For the result's message: why a model was solved more slowly than it might have, or lacks some tour."""
        solver = self._model_solver
        return [solver.detour, solver.search.remark] if solver else [self._detour]

    def _prepare(self, run: Run, engine: Engines | None = None) -> bool:
        """Take the warm start, for an `engine` or else for a model. Returns whether the solve is already over."""
        given = heuristic = None
        if isinstance(self.start, ChosenMethod):
            heuristic = self._heuristic_of(self.start)
        elif self.start is not None:
            given = accept(run.problem, self.start, "warm start")
        try:
            begin(run, given, heuristic)
            if dispatch.settle(run):
                return True
            if engine:
                engine.prepare(run)
            if heuristic:
                with run.share(self._start_share):
                    self._scaled(heuristic, engine)(run)
                take_up(run)
                run.message = ""
        finally:
            self._note_the_start(run.incumbent.cost)
        return False

    def _heuristic_of(self, method: ChosenMethod) -> Heuristic:
        if method.function is not None:
            return partial(run_users_method, method=method, problem=self.run.problem)
        return dispatch.bind(method.name, METHODS[method.name].as_warm_start | dict(method.options))

    def _scaled(self, heuristic: Heuristic, engine: Engines | None) -> Heuristic:
        """``lns`` gets no more effort than the proof that it serves is likely to take."""
        search = self._model_solver and self._model_solver.search
        is_the_default = isinstance(self.start, ChosenMethod) and self.start == ChosenMethod("lns")
        if not is_the_default or not (engine or isinstance(search, SideSearch)) or self.run.reduction.vehicles:
            return heuristic
        if engine and engine.direct:
            return first_tour
        is_only_a_hint = isinstance(search, SideSearch) and search.has_rows  # the engine's own search knows the rows
        is_quick = self.run.instance.n_clusters <= _FEW_CLUSTERS or self.run.reduction.has_windows
        return short_search if is_only_a_hint or is_quick else heuristic
