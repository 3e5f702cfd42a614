"""Pooled fits by statsmodels, reported by R's conventions."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import optimize, special, stats
from trial import INTERCEPT

LINKS = sm.families.links
FAMILIES = {
    ("least_squares", None): sm.families.Gaussian(),
    ("logistic", None): sm.families.Binomial(),
    ("logistic", "probit"): sm.families.Binomial(LINKS.Probit()),
    ("logistic", "cloglog"): sm.families.Binomial(LINKS.CLogLog()),
    ("poisson", None): sm.families.Poisson(),
    ("gamma", None): sm.families.Gamma(LINKS.Log()),
    ("gamma", "inverse"): sm.families.Gamma(LINKS.InversePower()),
}


@dataclass
class Pooled:
    point: np.ndarray
    bread: np.ndarray  # The inverse of the expected information, at a dispersion of one.
    scores: np.ndarray  # A row for each row of the data.
    fields: dict  # Those of a result that are single numbers.
    dispersion: float = 1.0
    freedom: int | None = None  # Where the tests are t tests.

    def covariance(self):
        return self.dispersion * self.bread

    def sandwich(self, clusters=None):
        """statsmodels' own takes the observed information as its bread, and R's the expected."""
        sums, factor = self.scores, 1.0
        if clusters is not None:
            sums = pd.DataFrame(sums).groupby(np.asarray(clusters)).sum().to_numpy()
            factor = len(sums) / (len(sums) - 1)
        return factor * self.bread @ sums.T @ sums @ self.bread


def family_of(loss, link=None, theta=None):
    return sm.families.NegativeBinomial(alpha=1 / theta) if theta else FAMILIES[loss, link]


def likeliest_theta(labels, means, weights):
    def score(theta):
        digammas = special.digamma(theta + labels) - special.digamma(theta)
        return weights @ (digammas - np.log1p(means / theta) + (means - labels) / (theta + means))

    return optimize.brentq(score, 1e-2, 1e3, xtol=1e-13)


def pooled_glm(loss, link, labels, design, weights=None, offset=None, trials=None):
    """With `trials`, the labels count the successes among them."""
    count, size = design.shape
    prior = np.ones(count) if weights is None else np.asarray(weights, float)
    offset = np.zeros(count) if offset is None else np.asarray(offset)
    trials = np.ones(count) if trials is None else np.asarray(trials)
    counts = np.asarray(labels, float)
    labels, weights = counts / trials, prior * trials

    def fit(matrix, theta):
        family = family_of(loss, link, theta)
        model = sm.GLM(labels, matrix, family, offset=offset, var_weights=weights)
        return model.fit(tol=1e-12, tol_criterion="params")

    theta = 1.0 if loss == "negative_binomial" else None
    fitted = fit(design.to_numpy(), theta)
    for _ in range(12 if theta else 0):
        theta = likeliest_theta(labels, fitted.mu, weights)
        fitted = fit(design.to_numpy(), theta)

    family, means, deviance = fitted.family, fitted.mu, fitted.deviance
    has_intercept = INTERCEPT in design
    null_means = fit(np.ones((count, 1)), theta).mu if has_intercept else family.fitted(offset)
    fields = {"deviance": deviance, "null_deviance": family.deviance(labels, null_means, weights)}
    if loss == "least_squares":
        likelihood = stats.norm.logpdf(labels, means, np.sqrt(deviance / count / weights)).sum()
    elif loss == "gamma":
        shape = weights.sum() / deviance
        likelihood = weights @ stats.gamma.logpdf(labels, shape, scale=means / shape)
    elif loss == "logistic":
        likelihood = prior @ stats.binom.logpmf(counts, trials, means)
    elif loss == "poisson":
        likelihood = weights @ stats.poisson.logpmf(labels, means)
    else:
        likelihood = weights @ stats.nbinom.logpmf(labels, theta, theta / (theta + means))
        fields["theta"] = theta
    has_dispersion = loss in ("least_squares", "gamma")
    fields["aic"] = 2 * (size + (has_dispersion or theta is not None) - likelihood)

    information = -fitted.model.hessian(fitted.params, scale=1.0, observed=False)
    scores = fitted.model.score_obs(fitted.params, scale=1.0)
    pooled = Pooled(fitted.params, np.linalg.inv(information), scores, fields)
    if has_dispersion:
        pooled.freedom = count - size
        pooled.dispersion = fields["dispersion"] = fitted.pearson_chi2 / pooled.freedom
    return pooled


def pooled_softmax(labels, design):
    """By coefficient and then class. statsmodels holds the first class at zero."""
    classes, codes = np.unique(labels, return_inverse=True)
    model = sm.MNLogit(codes, design.to_numpy())
    fitted = model.fit(method="newton", tol=1e-12, disp=False)
    free = fitted.params.ravel(order="F")
    centring = (np.eye(len(classes)) - 1 / len(classes))[:, 1:]
    size = design.shape[1]
    change = np.einsum("kl,ij->iklj", centring, np.eye(size)).reshape(-1, len(free))
    bread = change @ np.linalg.inv(-model.hessian(free)) @ change.T
    residuals = np.eye(len(classes))[codes] - fitted.predict()
    scores = np.einsum("ri,rk->rik", design.to_numpy(), residuals).reshape(len(codes), -1)
    return Pooled((change @ free).reshape(size, -1), bread, scores, {})


class PartialLikelihood:
    """Efron's, written out because statsmodels has no weights and only Breslow's residuals."""

    def __init__(self, frame, design, strata, entry=None, weights=None, offset=0.0):
        self.matrix, self.offset = design.to_numpy(), np.asarray(offset)
        self.weights = np.ones(len(frame)) if weights is None else np.asarray(weights, float)
        strata, time, died = np.asarray(strata), frame.time.to_numpy(), frame.died.to_numpy() == 1
        entry = np.zeros(len(frame)) if entry is None else np.asarray(entry)
        self.ties = [
            ((strata == s) & (time == t) & died, (strata == s) & (entry < t) & (time >= t))
            for s, t in sorted(set(zip(strata[died], time[died], strict=True)))
        ]

    def at(self, point):
        """The logarithm, each row's weighted score, and the information."""
        margins = self.matrix @ point + self.offset
        value, scores, information = 0.0, np.zeros_like(self.matrix), 0.0
        for tied, at_risk in self.ties:
            value += self.weights[tied] @ margins[tied]
            weight = self.weights[tied].mean()
            for gone in np.arange(tied.sum()) / tied.sum():
                risks = self.weights * np.exp(margins) * (at_risk - gone * tied)
                shares = risks / risks.sum()
                centred = self.matrix - shares @ self.matrix
                value -= weight * np.log(risks.sum())
                scores += (self.weights * tied / tied.sum() - weight * shares)[:, None] * centred
                information = information + weight * centred.T * shares @ centred
        return value, scores, information

    def fit(self):
        point = np.zeros(self.matrix.shape[1])
        fields = {"null_log_likelihood": self.at(point)[0]}
        for _ in range(8):
            fields["log_likelihood"], scores, information = self.at(point)
            point = point + np.linalg.solve(information, scores.sum(axis=0))
        fields["aic"] = 2 * (len(point) - fields["log_likelihood"])
        return Pooled(point, np.linalg.inv(information), scores, fields)
