"""Cells within event types within a bank: a normal hierarchy under normal likelihoods.

A cell's parameters are their prior mean plus three independent normal effects: the bank's, its
event type's and its own. The posterior follows exactly from Gaussian belief propagation, up that
tree and down again, at a cost in proportion to the cells.
"""

from dataclasses import dataclass

import numpy as np

from oprisk_models._core.arrays import Floats, Integers


@dataclass(frozen=True, eq=False)
class Message:
    """For each node, the likelihood exp(shift'x - x'precision x / 2) of its parameters x."""

    precision: Floats  # (node, parameter, parameter)
    shift: Floats  # (node, parameter)

    def gain(self, covariance: Floats) -> Floats:
        return np.eye(self.shift.shape[1]) + self.precision @ covariance

    def posterior(self, mean: Floats, covariance: Floats) -> tuple[Floats, Floats]:
        """The mean and covariance of x, under a normal prior. That prior may be singular."""
        narrowed = covariance @ np.linalg.inv(self.gain(covariance))
        return mean + times(narrowed, self.shift - times(self.precision, mean)), narrowed

    def log_expectation(self, mean: Floats, covariance: Floats) -> Floats:
        """The log of each node's mean likelihood, under a normal prior."""
        gain, pull = self.gain(covariance), self.shift - times(self.precision, mean)
        spread = times(covariance @ np.linalg.inv(gain), pull)
        exponent = ((self.shift + pull) * mean + pull * spread).sum(axis=1)
        return 0.5 * (exponent - np.linalg.slogdet(gain)[1])


@dataclass(frozen=True, eq=False)
class Level:
    """The posterior at one level of the tree. Parameters are measured from their prior mean."""

    parents: Integers  # Each node's number in the level above.
    memberships: Floats  # (node): the power of its likelihood in the level above.
    variances: Floats  # (parameter): of this level's effects.
    likelihood: Message  # From the losses of the node's cells.
    sent: Message  # The same, as a likelihood of the parent's parameters.
    effects: Floats  # (node, parameter): the posterior means.
    freedom: Floats  # (parameter): the effective number of effects that the losses determine.
    mean: Floats  # With the next, the posterior of each node's parameters.
    covariance: Floats

    def log_determinant(self) -> float:
        """This level's part of log det(I + precision x prior covariance)."""
        gain = self.likelihood.gain(np.diag(self.variances))
        return float(self.memberships @ np.linalg.slogdet(gain)[1])


def propagate(
    cells: Message, groups: Integers, memberships: Floats, variances: Floats
) -> list[Level]:
    """`groups` numbers each cell's event type. `variances` is (level, parameter), bank first.

    `memberships` is how far each cell belongs to the hierarchy, from 0 to 1.
    """
    types, size = groups.max() + 1, variances.shape[1]
    parents = [np.zeros(1, np.int64), np.zeros(types, np.int64), groups]
    upward, own = [], cells
    for parent, power, variance in zip(
        parents[::-1], (memberships, np.ones(types), np.ones(1)), variances[::-1], strict=True
    ):
        damping = np.linalg.inv(np.eye(size) + own.precision * variance)
        sent = Message(damping @ own.precision, times(damping, own.shift))
        upward.append((parent, power, variance, own, sent, damping))
        members = (np.arange(parent.max() + 1)[:, None] == parent) * power
        precision = members @ sent.precision.reshape(len(parent), -1)
        own = Message(precision.reshape(-1, size, size), members @ sent.shift)

    levels = []
    mean, covariance = np.zeros((1, size)), np.zeros((1, size, size))
    for parent, power, variance, own, sent, damping in upward[::-1]:
        mean, covariance = mean[parent], covariance[parent]
        effects = variance * (sent.shift - times(sent.precision, mean))
        residual = sent.precision - sent.precision @ covariance @ sent.precision
        freedom = variance * (power @ residual.diagonal(axis1=1, axis2=2))
        mean = mean + effects
        covariance = damping.swapaxes(1, 2) @ covariance @ damping + variance[:, None] * damping
        levels.append(Level(parent, power, variance, own, sent, effects, freedom, mean, covariance))
    return levels


def borrowed(levels: list[Level]) -> tuple[Floats, Floats]:
    """The mean and covariance of each last node's prior given all the others: its cavity."""
    above, nodes = levels[-2:]
    less = -nodes.memberships[:, None]
    removed = Message(less[..., None] * nodes.sent.precision, less * nodes.sent.shift)
    mean, covariance = removed.posterior(above.mean[nodes.parents], above.covariance[nodes.parents])
    return mean, covariance + np.diag(nodes.variances)


def deviations(levels: list[Level], normals: list[Floats]) -> Floats:
    """Joint posterior draws of the cells' parameters less their means: (cell, parameter, draw).

    `normals` has standard normal values for each level: (node, parameter, draw).
    """
    drawn = np.zeros_like(normals[0])
    for level, normal in zip(levels, normals, strict=True):
        sd = np.sqrt(level.variances)
        whitened = np.eye(len(sd)) + sd[:, None] * level.likelihood.precision * sd
        root = sd[:, None] * np.linalg.cholesky(np.linalg.inv(whitened))
        kept = np.eye(len(sd)) - root @ root.swapaxes(1, 2) @ level.likelihood.precision
        drawn = kept @ drawn[level.parents] + root @ normal
    return drawn


def times(matrices: Floats, vectors: Floats) -> Floats:
    return (matrices @ vectors[..., None])[..., 0]
