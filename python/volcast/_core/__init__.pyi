from collections.abc import Callable, Sequence
from typing import TypeAlias, final

import numpy as np
from numpy.typing import NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Integers: TypeAlias = NDArray[np.int64]
_Progress: TypeAlias = Callable[[int], None] | None
# Parameters, log-likelihoods and status rows, a row for each fit.
_Estimates: TypeAlias = tuple[_Floats, _Floats, _Integers]

isa: str
available_isas: list[str]
FEWEST_FOR_PARETO: int
MOST_TRUNCATION_GAIN: float

def supported_instruction_sets() -> list[str]: ...
def compiled_with() -> dict[str, int | str]: ...
def random_words(seed: int, replicate: int, first: int, counters: int, /) -> NDArray[np.uint32]: ...

@final
class Specification:
    def __init__(self, **fields: object) -> None: ...

@final
class Model:
    def names(self) -> list[str]: ...
    def unmeetable(self) -> int: ...
    def constraints(self) -> list[str]: ...
    def constraint_normals(self) -> _Floats: ...
    def simulates_its_data(self) -> bool: ...
    def fewest_observations(self) -> int: ...
    def violated(self, params: _Floats, /) -> int: ...
    def persistence(self, params: _Floats, /) -> float: ...
    def decay_rate(self, params: _Floats, /) -> float: ...
    def long_run_variance(self, params: _Floats, /) -> float: ...

def make_model(name: str, specification: Specification, /, **options: float) -> Model: ...
def fit(
    model: Model,
    series: _Floats,
    decay: float,
    warm: Sequence[_Floats],
    cold: bool,
    warm_is_far: bool,
    /,
) -> _Estimates: ...
def fit_many(
    model: Model, frame: _Floats, decay: float, threads: int, progress: _Progress, /
) -> tuple[_Estimates, _Integers]: ...
def resume(
    model: Model, series: _Floats, params: _Floats, state: _Floats, /
) -> tuple[_Floats, _Floats, _Floats, _Floats]: ...
def filter(
    model: Model, series: _Floats, params: _Floats, estimated: int, /
) -> tuple[_Floats, _Floats, _Floats, int, int]: ...
def has_stale_run(series: _Floats, /) -> bool: ...
def loglik_of(
    model: Model, params: _Floats, residuals: _Floats, variances: _Floats, /
) -> float: ...
def differentiate(
    model: Model, series: _Floats, params: _Floats, decay: float, with_scores: bool, /
) -> tuple[float, _Floats, _Floats, _Floats, _Floats, _Floats]: ...
def har_design(model: Model, series: _Floats, /) -> _Floats: ...
def find_flaw(model: Model, series: _Floats, /) -> _Integers: ...
def initial_state(model: Model, params: _Floats, presample: float, /) -> _Floats: ...
def forecast(
    model: Model, params: _Floats, state: _Floats, horizon: int, /
) -> tuple[_Floats, _Floats, float]: ...
def simulate(
    model: Model,
    params: _Floats,
    state: _Floats,
    paths: int,
    steps: int,
    burn: int,
    seed: int,
    threads: int,
    progress: _Progress,
    /,
) -> tuple[_Floats, _Floats]: ...
def walk_forward(
    model: Model,
    series: _Floats,
    begins: _Integers,
    first_end: int,
    horizon: int,
    refit_every: int,
    decay: float,
    expanding: bool,
    threads: int,
    progress: _Progress,
    /,
) -> tuple[_Estimates, _Floats, _Floats, _Floats, _Floats]: ...
def prediction_bootstrap(
    model: Model,
    series: _Floats,
    params: _Floats,
    past_pool: _Floats,
    future_pool: _Floats,
    replications: int,
    horizon: int,
    refit: bool,
    multistart: bool,
    decay: float,
    seed: int,
    estimated: int,
    futures: int,
    ranks: _Integers,
    threads: int,
    progress: _Progress,
    /,
) -> tuple[_Estimates, _Floats, _Floats, _Floats]: ...
def regime_paths(
    model: Model, series: _Floats, params: _Floats, /
) -> tuple[_Floats, _Floats, _Floats]: ...
def simulated_quantiles(
    field: Sequence[tuple[Model, _Floats, _Floats]],
    horizons: Sequence[int],
    paths: int,
    probability: float,
    seed: int,
    threads: int,
    progress: _Progress,
    /,
) -> list[_Floats]: ...
def cosine_projections(losses: _Floats, cosines: int, horizon: int, /) -> _Floats: ...
def rotated_superiority(
    projections: _Floats,
    replications: int,
    seed: int,
    hopeless: float,
    studentize: Sequence[bool],
    tie: float,
    threads: int,
    /,
) -> list[tuple[float, float, float, float]]: ...
def rotated_confidence_set(
    projections: _Floats,
    means: _Floats,
    replications: int,
    seed: int,
    by_range: bool,
    tie: float,
    threads: int,
    /,
) -> tuple[_Integers, _Floats]: ...
def optimal_block_size(series: _Floats, /) -> float: ...
def superiority(
    differences: _Floats,
    means: _Floats,
    replications: int,
    block_size: float,
    seed: int,
    studentize: Sequence[bool],
    tie: float,
    threads: int,
    /,
) -> list[tuple[float, float, float, float]]: ...
def confidence_set(
    losses: _Floats,
    means: _Floats,
    replications: int,
    block_size: float,
    seed: int,
    by_range: bool,
    tie: float,
    threads: int,
    /,
) -> tuple[_Integers, _Floats]: ...

@final
class IcssPlan:
    def __init__(
        self,
        robust: bool,
        demean: bool,
        min_segment: int,
        inverse_roots: Sequence[float],
        critical_values: Sequence[float],
        /,
    ) -> None: ...

def find_breaks(series: _Floats, plan: IcssPlan, /) -> tuple[list[int], float, int, bool]: ...
def last_breaks(series: _Floats, ends: _Integers, plan: IcssPlan, threads: int, /) -> _Integers: ...
def simulate_cusum(
    length: int, replications: int, plan: IcssPlan, seed: int, threads: int, /
) -> _Floats: ...
def bootstrap_cusum(
    omega: float,
    alpha: float,
    beta: float,
    squared_shocks: _Floats,
    lengths: _Integers,
    replications: int,
    robust: bool,
    seed: int,
    threads: int,
    /,
) -> _Floats: ...
def autocovariances(centred: _Floats, lags: int, /) -> _Floats: ...
def newey_west(centred: _Floats, /) -> float: ...

# Dynamics, log-likelihoods and convergence flags, a row for each fit.
_Dynamics: TypeAlias = tuple[_Floats, _Floats, _Integers]

@final
class CorrelationProblem:
    def __init__(
        self,
        structure: str,
        days: _Floats,
        realized: _Floats | None,
        pairs: _Integers,
        asymmetric: bool,
        heavy: bool,
        target: _Floats | None,
        /,
    ) -> None: ...
    def asymmetry_weight(self) -> float: ...
    def fit(self, threads: int, /) -> _Dynamics: ...
    def loglik(
        self, dynamics: _Floats, with_scores: bool, threads: int, /
    ) -> tuple[float, _Floats]: ...
    def path(self, dynamics: _Floats, history: bool, horizon: int, /) -> _Floats: ...
    def simulate(
        self,
        dynamics: _Floats,
        margins: Model,
        params: _Floats,
        states: _Floats,
        paths: int,
        steps: int,
        filtered: bool,
        seed: int,
        threads: int,
        /,
    ) -> _Floats: ...
    def walk(
        self,
        margins: Model,
        params: _Floats,
        window: int,
        first_end: int,
        horizons: Sequence[int],
        shrinks: bool,
        threads: int,
        progress: _Progress,
        /,
    ) -> tuple[_Floats, _Dynamics]: ...

@final
class Arma:
    def __init__(self, p: int, q: int, sp: int, sq: int, period: int, exact: bool, /) -> None: ...
    def fit(
        self, rows: _Floats, missing: int, warm: _Floats, /
    ) -> tuple[_Floats, _Floats, bool]: ...
    def loglik(
        self, rows: _Floats, missing: int, coefficients: _Floats, /
    ) -> tuple[float, _Floats]: ...
    def whiten(
        self, rows: _Floats, coefficients: _Floats, /
    ) -> tuple[_Floats, _Floats, _Floats]: ...

def rational_filter(x: _Floats, numerator: _Floats, denominator: _Floats, /) -> _Floats: ...
def rolling_tail(losses: _Floats, window: int, probability: float, /) -> _Floats: ...
def model_risk(
    model: Model,
    series: _Floats,
    params: _Floats,
    windows: _Integers,
    horizon: int,
    probability: float,
    paths: int,
    filtered: bool,
    replicates: bool,
    exposure: float,
    log_unit: float,
    seed: int,
    extreme: bool,
    calibrated: bool,
    threads: int,
    /,
) -> tuple[_Floats, _Floats, _Floats, _Floats, _Floats]: ...
def fit_pareto(excesses: _Floats, /) -> tuple[float, float]: ...
def shrunk_target(residuals: _Floats, /) -> _Floats: ...
