"""`mvscn.error_rate`."""

from collections.abc import Iterable

from mvscn.config import Config
from mvscn.errors import InputError, quoted
from mvscn.experiments.intervals import Estimate
from mvscn.experiments.rules import Rule
from mvscn.experiments.sources import KeyPool
from mvscn.experiments.trials import Experiment, run_experiment
from mvscn.formats.codecs import Given, Numbers
from mvscn.workloads.generator import Recipe


def error_rate(
    config: Config,
    rule: Rule | None = None,
    *,
    trials: int = 10_000,
    seed: int = 0,
    messages: int | None = None,
    density: float | None = None,
    delete: float = 0.0,
    add: float = 0.0,
    churn: float = 0.0,
    queries: int = 100,
    erase: int | None = None,
    corrupt: int = 0,
    ties: str = "error",
    resolve: bool = False,
    faults: float = 0.0,
    keys: Iterable[Given] | None = None,
) -> Estimate:
    """Measure the message error rate at one point. The keywords are the options of `mvscn sweep`.

    The result has `mer`, and its 95% interval from `low` to `high`. For Architecture IV it also counts the `guesses`
    and the `wrong_guesses`.

    rule  decodes in place of the config's architecture: `rule(weights, active)` gets the (c, l, c, l) weights and the
          (n, c, l) booleans of local decoding, and returns the (n, c, l) booleans of the nodes that end active
    keys  the messages to draw from, each a sequence of symbols; by default they are random

    >>> round(error_rate(Config(arch="IV"), trials=2000).mer, 1)
    0.1
    """
    if not isinstance(config, Config):
        raise InputError(f"error_rate takes a Config first, such as Config(), not {quoted(config)}")
    pool = None
    if keys is not None:
        codec = Numbers(config)
        pool = KeyPool.of(codec, [codec.message(key) for key in keys])
        pool = pool.distinct if config.exact else pool
    recipe = Recipe(
        messages=messages,
        density=density,
        delete=delete,
        add=add,
        queries=queries,
        erase=erase,
        corrupt=corrupt,
        seed=seed,
    )
    return run_experiment(
        Experiment(
            config=config,
            recipe=recipe,
            trials=trials,
            churn=churn,
            ties=ties,
            resolve=resolve,
            faults=faults,
            rule=rule,
            keys=pool,
        )
    )
