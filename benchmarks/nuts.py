"""`make bench-nuts`: London's back-calculation by our Laplace approximation, and by NumPyro's NUTS.

NUTS gets the same matrices, likelihood and priors. It also samples the hyperparameters, which we fix.
"""

import time
from typing import Any
from unittest import mock

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import pandas as pd
from jax.scipy.special import gammaln
from numpyro.diagnostics import effective_sample_size, split_gelman_rubin
from numpyro.infer import MCMC, NUTS

import undercount
from undercount.backcalculation import laplace
from undercount.backcalculation.weekly import Aggregator
from undercount.sources import england

numpyro.enable_x64()
CHAINS, WARMUP, SAMPLES = 2, 1000, 1000


def ours() -> tuple[float, pd.DataFrame, Any]:
    """Seconds for the whole function, its table, and what the table was read from."""
    swabs = pd.concat([england.swabs("REACT"), england.swabs("ONS")])
    admissions, cases, people, swabs = (
        table.query("region == 'London'")
        for table in (england.admissions(), england.community_cases(), england.population(), swabs)
    )
    with mock.patch.object(Aggregator, "estimates", autospec=True, side_effect=Aggregator.estimates) as weeks:
        for _ in range(2):  # the first loads scipy
            start = time.perf_counter()
            found = undercount.detection(admissions, cases, people, prevalence=swabs, cases_are="all", refit=False)
    return time.perf_counter() - start, found.rates, weeks.call_args.args


def sampled(best: laplace.Posterior) -> tuple[float, np.ndarray]:
    """Seconds, and chain × sample × unknown."""
    problem = best.problem
    sds = list({sd.name: sd for sd in problem.hyperparameters}.values())
    _, typical, low, high = (np.array(column) for column in zip(*sds, strict=True))
    group = np.repeat([[s.name for s in sds].index(sd.name) for sd in problem.hyperparameters], problem.sizes)
    parts = [
        (each.mean.weights.toarray(), offset, matrix.toarray())
        for each, (offset, matrix) in zip(problem.observed, problem.designs, strict=True)
    ]
    counts, priors, biases = problem.counts, problem.contrasts.toarray(), problem.bias_design.toarray()

    def potential(point: dict[str, Any]) -> Any:
        share = jax.nn.sigmoid(point["sds"])  # of the way from `low` to `high`, in logarithms
        sd = low * (high / low) ** share
        size, deviation = sd[group[: len(counts)]] ** -2, sd[group[len(counts) :]]
        mean = jnp.concatenate([w @ jnp.exp(offset + matrix @ point["values"]) for w, offset, matrix in parts])
        mean *= jnp.exp(biases @ point["values"])
        likelihood = (
            gammaln(counts + size) - gammaln(size) - size * jnp.log1p(mean / size) - counts * jnp.log1p(size / mean)
        )
        prior = -((priors @ point["values"] / deviation) ** 2) / 2 - jnp.log(deviation)
        on_sds = -((typical / sd) ** 2) / 2 - jnp.log(sd) + jnp.log(share * (1 - share))
        return -(likelihood.sum() + prior.sum() + on_sds.sum())

    start = {"values": np.tile(best.mode, (CHAINS, 1)), "sds": np.zeros((CHAINS, len(sds)))}
    kernel = NUTS(potential_fn=potential, dense_mass=True)
    chains = MCMC(
        kernel, num_warmup=WARMUP, num_samples=SAMPLES, num_chains=CHAINS, chain_method="sequential", progress_bar=False
    )
    began = time.perf_counter()
    chains.run(jax.random.key(1), init_params=start)
    values = np.asarray(chains.get_samples(group_by_chain=True)["values"])
    return time.perf_counter() - began, values


def main() -> None:
    quick, table, (aggregator, best, curves, *_) = ours()
    slow, values = sampled(best)
    draws = values.reshape(-1, values.shape[-1]).T
    (infections,) = aggregator.totals(best, curves.infections, [aggregator.same_week], draws)
    first = int(np.flatnonzero(~np.isnan(aggregator.detected[0]))[0])
    theirs = np.quantile(infections[0, first : first + len(table)], [0.5, 0.025, 0.975], axis=-1)
    mine = table[["infections", "infections_low", "infections_high"]].to_numpy().T
    print(f"{quick:.2f} s against {slow:.0f} s: {slow / quick:.0f}×")
    print(
        f"NUTS: R-hat up to {split_gelman_rubin(values).max():.3f}, ESS from {effective_sample_size(values).min():.0f}"
    )
    for name, ratio in zip(("estimate", "lower end", "upper end"), mine / theirs - 1, strict=True):
        print(
            f"Weekly infections, {name}: median difference {np.median(ratio):+.1%}, at most {np.abs(ratio).max():.1%}"
        )
    width = np.log(mine[2] / mine[1]) / np.log(theirs[2] / theirs[1])
    print(f"Our width over NUTS's: median {np.median(width):.2f}, from {width.min():.2f} to {width.max():.2f}")


if __name__ == "__main__":
    main()
