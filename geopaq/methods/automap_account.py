"""What the automatic map says of itself: what it chose, why, and how far to trust it."""

import shlex

import numpy as np

from geopaq.geostat.automap.choices import Candidate, Choices
from geopaq.geostat.automap.drifts import Drift
from geopaq.geostat.automap.mapper import Mapper, Withheld
from geopaq.geostat.automap.warps import Warp
from geopaq.geostat.holes import spans_of_holes
from geopaq.messages import Note, exact, say, show
from geopaq.survey.survey import Survey

_FEW_DATA = 20
_PLAIN_ANISOTROPY = 1.3


def brief(number: float) -> float:
    return float(f"{number:.3g}")


def warp_text(warp: Warp, name: str) -> str:
    """Such as `log(zinc + 33)`."""
    name = name or say("describe.in_formula")
    if warp.kind == "none":
        return name
    if warp.kind == "log":
        return f"log({name} {'+' if warp.shift > 0 else '-'} {show(abs(warp.shift))})"
    return f"{warp.kind}({name})"


def covariate_name(survey: Survey, column: int) -> str:
    if survey.covariate_names:
        return survey.covariate_names[column]
    return say("automap.covariate", number=column + 1)


def drift_text(drift: Drift, survey: Survey) -> str:
    parts = [say("automap.linear")] if drift.degree else []
    if names := [covariate_name(survey, column) for column in drift.covariates]:
        parts.append(say("automap.drift_on", names=", ".join(names)))
    return " + ".join(parts) or say("automap.constant_mean")


def whole_percents(shares: list[float]) -> list[int]:
    """They add up to 100, for shares that add up to 1. The largest remainders are rounded up."""
    percents = 100 * np.array(shares)
    whole = np.floor(percents).astype(int)
    whole[np.argsort(whole - percents, kind="stable")[: 100 - whole.sum()]] += 1
    return [int(percent) for percent in whole]


def _shares(choices: Choices, name: str) -> str:
    weights = choices.warp_weights
    if len(weights) == 1:
        return warp_text(choices.candidates[0].warp, name)
    return ", ".join(
        say("automap.share", what=warp_text(warp, name), percent=percent)
        for warp, percent in zip(weights, whole_percents(list(weights.values())), strict=True)
    )


def describe_map(survey: Survey, mapper: Mapper | None, count: int) -> str:
    name = survey.name or say("describe.values")
    if mapper is None:
        return say("automap.describe_constant", name=name, count=count)
    choices, heaviest = mapper.choices, mapper.choices.candidates[0]
    text = say(
        "automap.describe",
        name=name,
        count=count,
        krigings=len(choices.candidates),
        shares=_shares(choices, survey.name),
        subject=warp_text(heaviest.warp, survey.name),
        drift=drift_text(heaviest.drift, survey),
        model=heaviest.model,
    )
    bends = mapper.forecaster.has_trend(heaviest.shape)
    return f"{text} {say('automap.broad_trend')}" if bends else text


def _station_at(survey: Survey, place: tuple[float, ...]) -> str:
    sample = survey.sample()
    row = np.linalg.norm(sample.places - place, axis=1).argmin()
    return survey.station_name(int(sample.rows[row]))


def cautions_of(survey: Survey, mapper: Mapper) -> list[Note]:
    """What a user must not miss."""
    notes = [
        Note(
            "automap.wild",
            station=_station_at(survey, datum.place),
            place=", ".join(show(coordinate) for coordinate in datum.place),
            value=datum.value,
            held=brief(datum.held),
        )
        for datum in mapper.choices.wild
    ]
    if not mapper.validations[0].shows_structure:
        notes.append(Note("automap.no_structure"))
    elif not mapper.validations[-1].shows_structure:
        notes.append(Note("automap.no_structure_in_gaps"))
    if mapper.sample.has_depth and mapper.holes is None and spans_of_holes(mapper.sample.points):
        notes.append(Note("automap.few_holes"))
    if len(mapper.sample) < _FEW_DATA:
        notes.append(Note("automap.few", count=len(mapper.sample)))
    return notes


def _structure_notes(survey: Survey, mapper: Mapper) -> list[Note]:
    choices = mapper.choices
    shape, unit = choices.candidates[0].shape, survey.frame.unit
    if not shape.structures:
        return []
    # The geometric mean of the longest and the shortest horizontal ranges.
    section = choices.layered and len(choices.stretch) == 2
    ranges = [
        part.practical_range / (1.0 if section else np.sqrt(part.ratio))
        for part in shape.structures
    ]
    scale = survey.frame.x_scale if section else 1.0
    lengths = [f"{show(brief(length * scale))} {unit}".strip() for length in sorted(ranges)]
    noise = round(100 * shape.nugget)
    plan = mapper.sample.points if mapper.sphere else mapper.sample.points[:, :2]
    extent = np.linalg.norm(np.ptp(plan, axis=0))
    if min(ranges) > extent:
        notes = [Note("automap.whole_scale", noise=noise)]
    elif len(lengths) == 1:
        notes = [Note("automap.one_scale", range=lengths[0], noise=noise)]
    elif max(ranges) > extent:
        notes = [Note("automap.short_and_whole", short=lengths[0], noise=noise)]
    else:
        notes = [Note("automap.two_scales", short=lengths[0], long=lengths[-1], noise=noise)]
    main = max(shape.structures, key=lambda part: part.sill)
    if choices.layered:
        frame, stretch = survey.frame, brief(choices.stretch[-1] * scale)
        last = frame.y_name if section else frame.z_name
        length = f"{show(stretch)} {unit}".strip()
        notes.append(Note("automap.layered", last=last, stretch=length, first=frame.x_name))
    if not section and main.ratio > _PLAIN_ANISOTROPY:
        ratio, bearing = round(main.ratio, 1), round(main.bearing)
        notes.append(Note("automap.anisotropy", ratio=ratio, bearing=bearing))
    return notes


def covariate_notes(survey: Survey, drift: Drift) -> list[Note]:
    unused = [column for column in range(survey.covariate_count) if column not in drift.covariates]
    notes = []
    for key, columns in (("helpful", drift.covariates), ("unhelpful", unused)):
        if columns:
            names = ", ".join(covariate_name(survey, column) for column in columns)
            notes.append(Note(f"automap.{key}", names=names, count=len(columns)))
    return notes


def choice_notes(survey: Survey, mapper: Mapper) -> list[Note]:
    choices, candidates = mapper.choices, mapper.choices.candidates
    shares = _shares(choices, survey.name)
    notes = [Note("automap.kept", tried=len(choices.tried), count=len(candidates), shares=shares)]
    if mapper.sphere:
        notes.append(Note("automap.sphere"))
    if mapper.validations[0].shows_structure:
        notes += _structure_notes(survey, mapper)
    if sloping := sum(each.weight for each in candidates if each.drift.degree):
        notes.append(Note("automap.trend", percent=round(100 * sloping)))
    notes += covariate_notes(survey, candidates[0].drift)
    if sum(each.weight * each.local_share for each in candidates) > 0.5:
        notes.append(Note("automap.local_variance"))
    low, high = choices.limits
    if low is not None and high is not None:
        notes.append(Note("automap.between", low=low, high=high))
    elif low is not None:
        notes.append(Note("automap.floor", low=low))
    elif high is not None:
        notes.append(Note("automap.ceiling", high=high))
    return notes


def withheld_text(found: Withheld, survey: Survey) -> Note:
    in_time = found.scheme == "holes" and survey.frame.z_dates
    return Note("automap.withheld_series" if in_time else f"automap.withheld_{found.scheme}")


def validation_note(found: Withheld, survey: Survey, confidence: float) -> Note:
    return Note(
        "automap.validated" if found.gain > 0.005 else "automap.validated_no_gain",
        scheme=withheld_text(found, survey),
        rmse=f"{show(brief(found.rmse))} {survey.unit}".strip(),
        gain=round(100 * found.gain),
        confidence=confidence,
        coverage=round(100 * found.coverage(confidence)),
    )


def krige_flags(candidate: Candidate, survey: Survey) -> str:
    """The options with which `geopaq krige` repeats this candidate."""
    words = ["--model", str(candidate.model)]
    if candidate.warp.kind == "log":
        words += ["--transform", "log", "--shift", exact(candidate.warp.shift)]
    if candidate.drift.degree:
        words += ["--drift", "1"]
    for column in candidate.drift.covariates:
        words += ["--external", covariate_name(survey, column)]
    return shlex.join(words)


def account_of(survey: Survey, mapper: Mapper, confidence: float) -> list[Note]:
    validations = [validation_note(found, survey, confidence) for found in mapper.validations]
    single = Note("automap.single", flags=krige_flags(mapper.choices.single, survey))
    return [*choice_notes(survey, mapper), single, *validations]
