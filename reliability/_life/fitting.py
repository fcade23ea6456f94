"""Maximum likelihood for every life model, and their ranking."""

import math
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Literal

import numpy as np
from scipy.special import chdtr, chdtrc

from fleetrel.reliability._arrays import Floats
from fleetrel.reliability._checks import check_confidence
from fleetrel.reliability._errors import InputError
from fleetrel.reliability._life import regions
from fleetrel.reliability._life.knot import fit_knot
from fleetrel.reliability._life.law import Law, unlog
from fleetrel.reliability._life.likelihood import Likelihood, likelihood_of
from fleetrel.reliability._life.model import Model
from fleetrel.reliability._life.models import DM, DN, MODELS, SPLINE_EXPONENTIAL, model_named
from fleetrel.reliability._life.multistart import LocalOptimum, find_local_optima
from fleetrel.reliability._life.optimum import (
    NO_SCATTER,
    NoOptimum,
    Optimum,
    find_optimum,
    optimum_at_known_shape,
)
from fleetrel.reliability._life.profile import Profile, Quantity
from fleetrel.reliability._life.result import LifeFit
from fleetrel.reliability._life.rounding import if_rounded
from fleetrel.reliability._life.sample import Sample
from fleetrel.reliability._life.surface import ExtendedLikelihood
from fleetrel.reliability._life.weibulls import EXPONENTIAL, WEIBULL, WEIBULL_LIMITED, WEIBULL_MIXTURE
from fleetrel.reliability._phrases import phrase

BoundsChoice = Literal["likelihood_ratio", "wald"]

_KNOT_SIGNIFICANCE = 0.05
# The three models that extend the Weibull law share the usual 5 %.
_EXTENSION_SIGNIFICANCE = 0.05 / 3
# In log-likelihood: how far an approximation may differ from the whole along a contour.
_APPROXIMATION_ERROR = 1e-3
# With standard errors below this in every working parameter, a likelihood is all but quadratic.
_REGULAR_ERROR = 0.15
# A change point that is searched for overfits as much as three ordinary parameters do.
_SPLINE_PARAMETERS = 5
_B10 = np.array(0.1)


@dataclass(frozen=True)
class Fitter:
    """One sample and one set of options, for any number of models."""

    sample: Sample
    bounds: BoundsChoice
    confidence: float
    nu: float | None = None
    shape: float | None = None

    def __post_init__(self) -> None:
        check_confidence(self.confidence)
        if self.bounds not in ("likelihood_ratio", "wald"):
            raise InputError(f"bounds must be 'likelihood_ratio' or 'wald', and is {self.bounds!r}.")
        for name, value in (("nu", self.nu), ("shape", self.shape)):
            if value is not None and not 0 < value < math.inf:
                raise InputError(f"{name} must be a number above 0, and is {value!r}.")

    def rank(self, models: Iterable[str] | None = None) -> list[LifeFit]:
        names = MODELS if models is None else [models] if isinstance(models, str) else models
        chosen = [model_named(name) for name in dict.fromkeys(names)]
        fits = [self.fit(model, is_one_of_several=len(chosen) > 1) for model in chosen]
        return sorted(
            fits,
            key=lambda fit: (
                fit.status != "ok",
                fit.demoted is not None,
                math.inf if math.isnan(fit.aicc) else round(fit.aicc, 6),
                len(fit.bounds) if fit.status == "ok" else 0,
            ),
        )

    def fit(self, model: Model, *, is_one_of_several: bool = False) -> LifeFit:
        sample = self.sample
        blank = LifeFit(
            model=model.name,
            status="no_fit",
            reason=None,
            confidence=self.confidence,
            youngest_age=sample.youngest_age,
            oldest_age=sample.oldest_age,
            failures_at_entry=sample.failures_at_entry,
            rounding=sample.rounding,
        )
        try:
            with np.errstate(all="ignore"):
                if not sample.age.size:
                    raise NoOptimum(phrase("never_watched", "no item was watched for any length of time"))
                if not sample.failed.any():
                    return self._without_failures(model, blank)
                if not (sample.age > sample.entry).any():
                    raise NoOptimum(
                        phrase(
                            "failed_when_inspected",
                            "every item had failed when first inspected, so life may be any amount shorter",
                        )
                    )
                if model is SPLINE_EXPONENTIAL:
                    return self._with_knot(blank)
                if model.extension:
                    return self._extended(model, blank, is_one_of_several)
                return self._smooth(model, blank)
        except NoOptimum as cause:
            return replace(blank, reason=_no_optimum(cause.args[0]))

    @cached_property
    def _likelihood(self) -> Likelihood:
        likelihood = likelihood_of(self.sample)
        # Sorting many rows would take longer than the few evaluations that need them all.
        return likelihood if likelihood.is_large else likelihood.merged()

    @cached_property
    def _if_rounded(self) -> "Fitter | None":
        other = if_rounded(self.sample)
        return replace(self, sample=other) if other else None

    @cached_property
    def _plain_weibull(self) -> Optimum:
        return self._free_optimum(WEIBULL)

    def _free_optimum(self, model: Model) -> Optimum:
        if _allows_one_age(self.sample):
            raise NoOptimum(NO_SCATTER)
        return find_optimum(self._likelihood, model)

    def _known(self, model: Model) -> tuple[dict[str, float], float | None]:
        """The parameter that was given, if any, and the `log_shape` that the model is held at."""
        if model is WEIBULL and self.shape is not None:
            return {"shape": float(self.shape)}, math.log(self.shape)
        if model in (DN, DM) and self.nu is not None:
            return {"nu": float(self.nu)}, -math.log(self.nu)
        return {}, 0.0 if model is EXPONENTIAL else None

    def _smooth(self, model: Model, blank: LifeFit) -> LifeFit:
        likelihood = self._likelihood
        known, log_shape = self._known(model)
        if log_shape is not None:
            optimum = optimum_at_known_shape(likelihood, model, log_shape)
        else:
            optimum = self._plain_weibull if model is WEIBULL else self._free_optimum(model)
        by_wald = self.bounds == "wald"
        region = (
            regions.wald_ellipse(optimum, self.confidence)
            if by_wald
            else self._contour(model, optimum, self.confidence)
        )
        law = Law(model, likelihood.log_unit, np.array([optimum.level, optimum.log_shape]), region)
        return self._with_estimates(blank, law, known, optimum.log_likelihood, 2 if log_shape is None else 1)

    def _contour(self, model: Model, optimum: Optimum, confidence: float) -> regions.Contour:
        """Traced on the approximation of a large sample, unless the whole shows that to be off."""
        whole, approximation = self._likelihood, self._likelihood.approximation()

        def traced(likelihood: Likelihood, optimum: Optimum) -> regions.Contour:
            search = (partial(likelihood, model), optimum, model.least_log_shape, confidence)
            contour = regions.likelihood_contour(*search)
            hides_youth = self.sample.entry.any() or self.sample.in_interval.any()
            if model is DM and self.nu is None and hides_youth:
                return regions.with_far_branches(contour, *search)
            return contour

        if approximation is not whole:
            top = float(approximation(model, np.array(optimum.level), np.array(optimum.log_shape)))
            contour = traced(approximation, replace(optimum, log_likelihood=top))
            probes = contour.points[:, 0, :: math.ceil(contour.points.shape[-1] / 4)]
            errors = whole(model, *probes) - approximation(model, *probes) - (optimum.log_likelihood - top)
            if (np.abs(errors) < _APPROXIMATION_ERROR).all():
                return contour
        return traced(whole, optimum)

    def _extended(self, model: Model, blank: LifeFit, is_one_of_several: bool) -> LifeFit:
        surface, optima = self._local_optima(model)
        top = optima[0]
        p_value = self._chance_of(model, top)
        if p_value <= _EXTENSION_SIGNIFICANCE and (other := self._if_rounded):
            try:
                p_value = max(p_value, other._chance_of(model, other._local_optima(model)[1][0]))
            except NoOptimum:
                p_value = 1.0
        is_chance = p_value > _EXTENSION_SIGNIFICANCE
        point, log_unit = surface.anchored(top.point), self._likelihood.log_unit
        region: regions.Region
        # Profile bounds are slow, so in a ranking a fit that chance explains gets Wald's.
        if self.bounds == "wald" or (is_chance and is_one_of_several):
            axes = np.linalg.cholesky(np.linalg.inv(top.information))
            region = regions.ellipse_around(point, np.vstack([axes, np.zeros(len(axes))]), self.confidence)
        else:
            region = self._profile(surface, optima)
        fit = self._with_estimates(
            blank, Law(model, log_unit, point, region), {}, top.log_likelihood, top.point.size
        )
        bounds = dict(fit.bounds)
        if model is WEIBULL_MIXTURE and self._plain_margin(top) > 0 and region.method != "wald":
            # One population fits about as well, so the parameters of the second have no bounds.
            bounds = dict.fromkeys(bounds, (0.0, math.inf))
        if "share" in bounds:
            bounds["share"] = bounds["share"][0], min(bounds["share"][1], 1.0)
        return replace(
            fit,
            bounds=bounds,
            weibull_p_value=p_value,
            demoted=fit.demoted or ("chance" if is_chance else None),
        )

    def _local_optima(self, model: Model) -> tuple[ExtendedLikelihood, list[LocalOptimum]]:
        assert model.extension is not None
        if self.sample.failures < (least := model.extension.least_failures):
            raise NoOptimum(
                phrase(
                    "failures_for_parameters",
                    f"it takes {least} failures to settle {len(model.parameters)} parameters",
                    least,
                    len(model.parameters),
                )
            )
        return find_local_optima(self._likelihood, model, self._plain_weibull)

    def _chance_of(self, model: Model, top: LocalOptimum) -> float:
        assert model.extension is not None
        chance = model.extension.chance(2 * (top.log_likelihood - self._plain_weibull.log_likelihood))
        if model is WEIBULL_MIXTURE and chance <= _EXTENSION_SIGNIFICANCE:
            # A second part that never fails is the simpler account, and must be beaten as well.
            with suppress(NoOptimum):
                gain = top.log_likelihood - self._local_optima(WEIBULL_LIMITED)[1][0].log_likelihood
                chance = max(chance, float(chdtrc(3, 2 * max(gain, 0))))
        return chance

    def _plain_margin(self, top: LocalOptimum) -> float:
        """How far the plain Weibull law's peak rises into the region around `top`."""
        floor = top.log_likelihood - regions.normal_radius(self.confidence) ** 2 / 2
        return self._plain_weibull.log_likelihood - floor

    def _profile(self, surface: ExtendedLikelihood, optima: list[LocalOptimum]) -> Profile:
        model, top = surface.model, optima[0]
        assert model.extension is not None
        approximation = replace(surface, likelihood=surface.likelihood.approximation())
        floor = float(approximation(top.point)) - regions.normal_radius(self.confidence) ** 2 / 2
        seeds = np.array([optimum.point for optimum in optima])
        if model.extension.is_plain_at_zero and (margin := self._plain_margin(top)) > 1e-3:
            ring = self._contour(WEIBULL, self._plain_weibull, float(chdtr(1, 2 * margin))).points[:, 0].T
            seeds = np.vstack([seeds, np.pad(ring, ((0, 0), (0, 1)))])
        is_inside = (approximation(seeds) > floor - _APPROXIMATION_ERROR) & (
            seeds >= approximation.limits[0]
        ).all(axis=1)
        largest_error = np.sqrt(np.diag(np.linalg.inv(top.information)).max())
        is_regular = bool(is_inside.sum() == 1 and largest_error < _REGULAR_ERROR)
        return Profile(
            surface=approximation,
            floor=floor,
            seeds=seeds[is_inside],
            widths=top.widths,
            is_regular=is_regular,
        )

    def _with_knot(self, blank: LifeFit) -> LifeFit:
        """The knot has no standard error, so this model's bounds are always by likelihood ratio."""
        constant_rate = optimum_at_known_shape(self._likelihood, EXPONENTIAL, 0.0)
        found = fit_knot(self.sample, constant_rate.log_likelihood, self.confidence)
        p_value = found.p_value
        if p_value <= _KNOT_SIGNIFICANCE and (other := self._if_rounded):
            p_value = max(p_value, other.fit(SPLINE_EXPONENTIAL).knot_p_value or 1.0)
        law = Law(SPLINE_EXPONENTIAL, 0.0, found.point, found.contour)
        fit = self._with_estimates(blank, law, {}, found.log_likelihood, _SPLINE_PARAMETERS)
        return replace(
            fit,
            parameters=fit.parameters | {"knot": found.knot},
            bounds=fit.bounds | {"knot": found.knot_bounds},
            knot_p_value=p_value,
            demoted="chance_knot" if p_value > _KNOT_SIGNIFICANCE else None,
        )

    def _without_failures(self, model: Model, blank: LifeFit) -> LifeFit:
        known, log_shape = self._known(model)
        if log_shape is None:
            raise NoOptimum(phrase("no_failure", "there is no failure to fit"))
        region = regions.zero_failure_limit(partial(self._likelihood, model), log_shape, self.confidence)
        fit = _with_bounds(blank, Law(model, self._likelihood.log_unit, None, region), known)
        return replace(
            fit,
            reason=_no_optimum(
                phrase("lower_bound", "there is no failure to fit, so life has only a lower bound")
            ),
            b10_extrapolated=fit.is_extrapolated(fit.b10_bounds[0]),
        )

    def _with_estimates(
        self, blank: LifeFit, law: Law, known: dict[str, float], log_likelihood: float, free: int
    ) -> LifeFit:
        *values, b10, mean_life = _natural(law.model, law.estimate(_headlines(law)))
        parameters = dict(zip(law.model.parameters, values, strict=True)) | known
        # Where fewer than a tenth of the items can fail, B10 is truly endless.
        for name, value in (parameters | ({} if law.model is WEIBULL_LIMITED else {"B10 life": b10})).items():
            if name != law.model.signed and not 1e-300 < value < math.inf:
                raise NoOptimum(
                    phrase(
                        "overflow", f"the best {name} lies beyond the range of floating-point numbers", name
                    )
                )
        log_likelihood = float(log_likelihood)
        spare = self.sample.items - free - 1
        return replace(
            _with_bounds(blank, law, known),
            status="ok",
            parameters=parameters,
            log_likelihood=log_likelihood,
            aicc=2 * free - 2 * log_likelihood + 2 * free * (free + 1) / spare if spare > 0 else math.nan,
            # One or two failures close to the oldest age can give a spike of any height.
            demoted="few_failures" if free > 1 and self.sample.failures <= free else None,
            b10=b10,
            b10_extrapolated=blank.is_extrapolated(b10),
            mean_life=mean_life,
        )


def given_law(model: Model, parameters: dict[str, float]) -> LifeFit:
    """A law that was not fitted, and so holds at every age."""
    with np.errstate(all="ignore"):
        log_unit, *working = model.working(**parameters)
        point = np.array(working, dtype=float)
        law = Law(model, float(log_unit), point, regions.Point(point[:, None, None]))
        blank = LifeFit(
            model=model.name,
            status="ok",
            reason=None,
            confidence=0.9,
            youngest_age=0.0,
            oldest_age=math.inf,
            failures_at_entry=0,
            parameters=parameters,
        )
        fit = _with_bounds(blank, law, parameters)
    return replace(fit, b10=fit.b10_bounds[0], mean_life=fit.mean_life_bounds[0])


def _allows_one_age(sample: Sample) -> bool:
    """Whether no item was seen working later than the age by which the first is known to have failed."""
    last_working = (sample.age * (sample.age > sample.entry)).max()
    return bool(last_working <= np.where(sample.failed, sample.upper, np.inf).min())


def _no_optimum(cause: str) -> str:
    return phrase("no_optimum", f"No finite optimum: {cause}.", cause)


def _with_bounds(blank: LifeFit, law: Law, known: dict[str, float]) -> LifeFit:
    if isinstance(law.region, Profile):
        # The parameters' own extremes are good places from which to look for any other quantity's.
        region, _ = law.region.explored(lambda *point: np.array(law.model.log_parameters(0.0, *point)))
        law = replace(law, region=region)
    lower, upper = (_natural(law.model, end) for end in law.bounds(_headlines(law)))
    *pairs, b10, mean_life = zip(lower, upper, strict=True)
    return replace(
        blank,
        known=tuple(known),
        bounds={
            name: pair for name, pair in zip(law.model.parameters, pairs, strict=True) if name not in known
        },
        bounds_method=law.region.method,
        b10_bounds=b10,
        mean_life_bounds=mean_life,
        _law=law,
    )


def _headlines(law: Law) -> Quantity:
    """The parameters, B10 and the mean life, as one quantity."""
    log_b10 = law.log_life(_B10)
    return lambda *point: np.array(
        [*law.model.log_parameters(law.log_unit, *point), log_b10(*point), law.log_mean(*point)]
    )


def _natural(model: Model, headlines: Floats) -> list[float]:
    values: list[float] = unlog(headlines).tolist()
    if model.signed:
        place = model.parameters.index(model.signed)
        values[place] = float(headlines[place])
    return values
