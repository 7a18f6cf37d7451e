"""Writes QuakeML 1.2. Lengths there are in metres, and distances to stations in degrees.

It is written as text, because a tree of elements takes three times as long for a large catalogue.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import asdict, replace
from html import escape

from processing.amplitudes import Amplitude
from processing.catalogue.entries import Entry
from processing.catalogue.quality import Quality
from processing.earth.sphere import KM_PER_DEGREE
from processing.formats.catalogues import telling
from processing.hypocentres import CONFIDENCE, Arrival
from processing.mechanism.results import Mechanism, MechanismMethod
from processing.picks import Pick
from processing.solutions import Magnitude
from processing.times import format_time

_AUTHORITY = "smi:vigia"
_OPENING = (
    '<?xml version="1.0" encoding="UTF-8"?>\n'
    '<q:quakeml xmlns:q="http://quakeml.org/xmlns/quakeml/1.2"'
    ' xmlns="http://quakeml.org/xmlns/bed/1.2">\n'
    f'<eventParameters publicID="{_AUTHORITY}/catalogue">\n'
)
_CLOSING = "</eventParameters>\n</q:quakeml>\n"
_RESOURCE = re.compile(
    r"(smi|quakeml):[A-Za-z0-9][A-Za-z0-9.-]{2,}/[A-Za-z0-9][A-Za-z0-9._~+?=,;/&-]*"
)
_UNSAFE = re.compile(r"[^A-Za-z0-9._-]")
_EVALUATION = "<evaluationMode>{}</evaluationMode><evaluationStatus>{}</evaluationStatus>"
_REVIEWED = _EVALUATION.format("manual", "reviewed")
_REJECTED = _EVALUATION.format("manual", "rejected")
_AUTOMATIC = _EVALUATION.format("automatic", "preliminary")
# QuakeML's word for a depth that is held fixed, by a person or by a program, is the operator's.
_DEPTH_TYPES = {"solved": "from location", "assumed": "operator assigned", "given": "other"}
_POLARITIES = {1: "positive", -1: "negative"}
_LONGEST_AGENCY = 64
_Value = str | float | None


def write_quakeml(entries: Iterable[Entry], agency: str = "") -> bytes:
    """An id that is already a QuakeML one is kept. Any other is made safe, and all are unique.

    `agency` is who found them all, if that is known.
    """
    made_by = _leaf("agencyID", agency[:_LONGEST_AGENCY])
    parts, used = [_OPENING], set()
    for count, entry in enumerate(entries, 1):
        name = entry.id
        if not _RESOURCE.fullmatch(name):
            name = f"{_AUTHORITY}/event/{_UNSAFE.sub('_', name) or count}"
        while name in used:
            name += f"-{count}"
        used.add(name)
        parts.append(_event(entry, escape(name), made_by))
    return "".join([*parts, _CLOSING]).encode()


def _leaf(tag: str, value: _Value) -> str:
    """An element that holds a value. One with nothing to say is left out."""
    if isinstance(value, str):
        return value and f"<{tag}>{escape(_printable(value), quote=False)}</{tag}>"
    return f"<{tag}>{value:.10g}</{tag}>" if value is not None and math.isfinite(value) else ""


def _leaves(**values: _Value) -> str:
    return "".join([_leaf(tag, value) for tag, value in values.items()])


def _group(tag: str, children: str) -> str:
    return children and f"<{tag}>{children}</{tag}>"


def _printable(text: str) -> str:
    return text if text.isprintable() else "".join(c if c.isprintable() else " " for c in text)


def _quantity(tag: str, value: _Value, uncertainty: float | None = None) -> str:
    if value is None:
        return ""
    error = "" if uncertainty is None else _leaf("uncertainty", uncertainty)
    return f"<{tag}>{_leaf('value', value)}{error}</{tag}>"


def _resource(tag: str, name: str, *children: str) -> str:
    """`name` is escaped already, here and below."""
    return f'<{tag} publicID="{name}">{"".join(children)}</{tag}>\n'


def _comment(text: str, name: str = "") -> str:
    named = name and f' id="{name}"'
    return text and f"<comment{named}>{_leaf('text', text)}</comment>"


def _event(entry: Entry, name: str, made_by: str) -> str:
    updated = _leaf("creationTime", None if entry.updated is None else format_time(entry.updated))
    credit = _group("creationInfo", made_by)
    parts = [
        f"<preferredOriginID>{name}/origin</preferredOriginID>",
        _leaf("type", entry.event_type),
        _group("creationInfo", made_by + updated),
    ]
    if place := _leaf("text", entry.place):
        parts.append(f"<description>{place}<type>region name</type></description>")
    if mark := telling.KIND_MARKS.get(entry.kind):
        parts.append(_comment(mark, f"{name}/kind/{entry.kind}"))
    if entry.cancelled:
        parts.append(_comment(telling.CANCELLED_MARK, f"{name}/cancelled"))
    parts.append("\n")
    picks, quality, located = telling.phases(entry), telling.quality_of(entry), []
    if found := entry.hypocentre:
        located = [_comment(str(said)) for said in found.remarks]
        for count, arrival in enumerate(found.arrivals, 1):
            located.append(_arrival(arrival, f"{name}/arrival/{count}", f"{name}/pick/{count}"))
    parts.append(_origin(entry, f"{name}/origin", quality, credit, *located))
    parts += [_pick(pick, f"{name}/pick/{count}") for count, (pick, _) in enumerate(picks, 1)]
    if entry.mechanism:
        parts += _mechanism(entry, entry.mechanism, name, credit)
    return _resource("event", name, *parts, *_sizes(entry, name, credit))


def _mechanism(entry: Entry, found: Mechanism, name: str, credit: str) -> list[str]:
    """A tensor comes with its centroid, as a further origin."""
    planes = (
        _group(f"nodalPlane{n}", "".join(_quantity(k[:-4], v) for k, v in asdict(plane).items()))
        for n, plane in enumerate(found.tensor.planes, 1)
    )
    axes = (
        _group(
            f"{letter}Axis",
            _quantity("azimuth", axis.azimuth_deg)
            + _quantity("plunge", axis.plunge_deg)
            + _quantity("length", axis.value_nm),
        )
        for letter, axis in found.tensor.axes.items()
    )
    parts = [f"<preferredFocalMechanismID>{name}/mechanism</preferredFocalMechanismID>"]
    details = [
        f"<triggeringOriginID>{name}/origin</triggeringOriginID>",
        _group("nodalPlanes", "".join(planes)),
        _group("principalAxes", "".join(axes)),
        _leaves(azimuthalGap=found.gap_deg, misfit=found.misfit),
        _leaf("stationPolarityCount", len(found.motions) or None),
        f"<methodID>{_AUTHORITY}/method/{found.method.value}</methodID>",
        _comment(f"Grade {found.grade.value}", f"{name}/mechanism/grade"),
    ]
    if at := found.centroid:
        centroid = Entry("", at.time, at.latitude, at.longitude, at.depth_km)
        kinds = _leaves(type="centroid", depthType="from moment tensor inversion")
        parts.append(_origin(centroid, f"{name}/centroid", None, kinds, credit))
        details.append(_tensor(entry, found, name))
    details += [_evaluation(replace(entry, reviewed=entry.mechanism_reviewed)), credit]
    return [*parts, _resource("focalMechanism", f"{name}/mechanism", *details)]


def _tensor(entry: Entry, found: Mechanism, name: str) -> str:
    tensor, is_distant = found.tensor, found.method is MechanismMethod.W_PHASE
    size, others = found.magnitude, entry.other_magnitudes
    named = f"/{others.index(size) + 1}" if size in others else None
    own = "" if size and size.value == entry.magnitude else named
    pulse = found.half_duration_s and _leaves(type="triangle", duration=2 * found.half_duration_s)
    data = _leaves(
        waveType="combined",
        stationCount=found.stations,
        componentCount=len(found.fits) or None,
        shortestPeriod=found.band_hz and 1 / found.band_hz[1],
        longestPeriod=found.band_hz and 1 / found.band_hz[0],
    )
    return _resource(
        "momentTensor",
        f"{name}/tensor",
        f"<derivedOriginID>{name}/centroid</derivedOriginID>",
        "" if own is None else f"<momentMagnitudeID>{name}/magnitude{own}</momentMagnitudeID>",
        _quantity("scalarMoment", tensor.moment_nm),
        _group("tensor", "".join(_quantity(k.capitalize(), v) for k, v in asdict(tensor).items())),
        _leaves(
            varianceReduction=found.variance_reduction and 100 * found.variance_reduction,
            doubleCouple=tensor.double_couple_percent / 100,
            clvd=1 - tensor.double_couple_percent / 100,
            category="teleseismic" if is_distant else "regional",
            inversionType="zero trace",
        ),
        _group("sourceTimeFunction", pulse or ""),
        _group("dataUsed", data),
    )


def _sizes(entry: Entry, name: str, credit: str) -> list[str]:
    """The preferred magnitude, each method's own, and the origins that the preferred one replaced.

    An ML with amplitudes is written once, so that each station's belongs to one magnitude.
    """
    parts, others = [], list(entry.other_magnitudes)
    origins = [*entry.other_origins]
    origins += {s.origin for s in others if isinstance(s, telling.Superseded)} - {*origins}
    for count, o in enumerate(origins, 1):
        where = o.time, o.latitude, o.longitude, o.depth_km
        earlier = Entry("", *where, kind=entry.kind, cancelled=entry.cancelled)
        parts.append(_origin(earlier, f"{name}/origin/{count}", Quality(o), credit))

    def magnitude(own_name: str, size: Magnitude | None, *stated: str) -> str:
        number = origins.index(size.origin) + 1 if isinstance(size, telling.Superseded) else 0
        origin = f"<originID>{name}/origin{f'/{number}' if number else ''}</originID>"
        if size is None:
            return _resource("magnitude", own_name, *stated, origin, credit)
        about = [
            _leaf("stationCount", size.stations),
            _comment("A lower bound." * size.lower_bound),
        ]
        about.append(f"<methodID>{_AUTHORITY}/method/{size.type.value}</methodID>")
        readings = []
        for count, read in enumerate(size.amplitudes, 1):
            station = f"{own_name}/station/{count}"
            readings.append(_station_magnitude(read, station, origin))
            share = _leaves(residual=read.magnitude - size.value, weight=float(read.used))
            named = f"<stationMagnitudeID>{station}</stationMagnitudeID>"
            about.append(_group("stationMagnitudeContribution", named + share))
        return _resource("magnitude", own_name, *stated, origin, credit, *about) + "".join(readings)

    if entry.magnitude is not None:
        own = next((size for size in others if telling.is_preferred(size, entry)), None)
        others = [size for size in others if size is not own or not size.amplitudes]
        value = _quantity("mag", entry.magnitude, entry.magnitude_uncertainty)
        scale = _leaf("type", entry.magnitude_type[:32])
        parts.append(f"<preferredMagnitudeID>{name}/magnitude</preferredMagnitudeID>")
        parts.append(magnitude(f"{name}/magnitude", own, value, scale, _evaluation(entry)))
    for count, size in enumerate(others, 1):
        value = _quantity("mag", size.value, size.uncertainty)
        stated = value, _leaf("type", size.type.value), _REJECTED * entry.cancelled
        parts.append(magnitude(f"{name}/magnitude/{count}", size, *stated))
    return parts


def _station_magnitude(read: Amplitude, name: str, origin: str) -> str:
    """With its amplitude. QuakeML has no place for a law or a distance, but for a comment."""
    swing, (a, b, c) = read.swing, read.law
    stream, peak = _stream(read.station, swing.channel), swing.time or swing.start
    window = _leaves(begin=peak - swing.start, end=swing.end - peak, reference=format_time(peak))
    amplitude = _resource(
        "amplitude",
        f"{name}/amplitude",
        _quantity("genericAmplitude", 1e-9 * swing.ground_nm),
        _leaves(type="AML", category="point", unit="m", magnitudeHint="ML"),
        _quantity("period", swing.period_s),
        _group("timeWindow", window),
        stream,
    )
    law = (
        f"ML = log10(A) + a log10(R) + b R + c, with A in nm and R in km:"
        f" R={read.hypocentral_km:.6g} a={a:.6g} b={b:.6g} c={c:.6g}"
    )
    return amplitude + _resource(
        "stationMagnitude",
        name,
        origin,
        _quantity("mag", read.magnitude),
        f"<type>ML</type><amplitudeID>{name}/amplitude</amplitudeID>",
        stream,
        _comment(law, f"{name}/law"),
    )


def _evaluation(entry: Entry) -> str:
    if entry.cancelled:
        return _REJECTED
    return _REVIEWED if entry.reviewed else _AUTOMATIC if entry.kind else ""


def _origin(entry: Entry, name: str, quality: Quality | None, *details: str) -> str:
    east = north = down = time_error = None
    depth_type = entry.depth_type
    if quality:
        time_error, down = quality.origin.time_error_s, _metres(quality.depth_error_km)
        depth_type = depth_type or quality.origin.depth_type
    if quality and quality.fit:
        east, north = (math.sqrt(quality.fit.ellipsoid.covariance_km2[n][n]) for n in range(2))
        east /= KM_PER_DEGREE * max(math.cos(math.radians(entry.latitude)), 1e-6)
        north /= KM_PER_DEGREE
    return _resource(
        "origin",
        name,
        _quantity("time", format_time(entry.time), time_error),
        _quantity("latitude", entry.latitude, north),
        _quantity("longitude", entry.longitude, east),
        _quantity("depth", _metres(entry.depth_km), down),
        _leaf("depthType", _DEPTH_TYPES.get(depth_type or "")),
        _evaluation(entry),
        _source(quality) + _quality(quality) if quality else "",
        *details,
    )


def _source(quality: Quality) -> str:
    source = telling.origin_source(quality)
    fixed = "<epicenterFixed>true</epicenterFixed>" * (source in ("given", "borrowed"))
    method = f"<methodID>{_AUTHORITY}/origin/{source}</methodID>"
    return method + fixed + _comment(telling.ORIGIN_NOTES.get(source, ""))


def _metres(length_km: float | None) -> float | None:
    return None if length_km is None else 1000 * length_km


def _quality(quality: Quality) -> str:
    if (fit := quality.fit) is None:
        error = _leaf("horizontalUncertainty", _metres(quality.origin.horizontal_error_km))
        described = error and _leaf("preferredDescription", "horizontal uncertainty")
        return _group("originUncertainty", error + described)
    figures = _leaves(
        associatedPhaseCount=fit.picks,
        usedPhaseCount=fit.phases,
        usedStationCount=fit.stations,
        standardError=fit.rms_s,
        azimuthalGap=fit.gap_deg,
        minimumDistance=fit.nearest_km / KM_PER_DEGREE,
    )
    ellipse = fit.ellipsoid.epicentre
    errors = _leaves(
        minHorizontalUncertainty=1000 * ellipse.minor_km,
        maxHorizontalUncertainty=1000 * ellipse.major_km,
        azimuthMaxHorizontalUncertainty=ellipse.azimuth_deg,
        preferredDescription="uncertainty ellipse",
        confidenceLevel=100 * CONFIDENCE,
    )
    return f"{_group('quality', figures)}{_group('originUncertainty', errors)}\n"


def _pick(pick: Pick, name: str) -> str:
    """QuakeML has a place only for the weight that a location ended with, not for the analyst's.

    A pick with no score is not our picker's, and its file may not say who made it.
    """
    weight = f'<comment id="{name}/weight"><text>Weight {pick.weight:g}</text></comment>'
    mode = "manual" if pick.manual else None if pick.score is None else "automatic"
    return _resource(
        "pick",
        name,
        _quantity("time", format_time(pick.time), pick.uncertainty_s),
        _stream(pick.station, pick.channel),
        _quantity("backazimuth", pick.back_azimuth_deg, pick.back_azimuth_error_deg),
        _leaves(
            phaseHint=pick.phase,
            polarity=_POLARITIES.get(pick.polarity),
            evaluationMode=mode,
        ),
        weight if pick.weight != 1 else "",
    )


def _stream(station_id: str, channel: str) -> str:
    network, _, station = station_id.rpartition(".")
    codes = {"networkCode": network, "stationCode": station}
    if channel:
        *rest, codes["channelCode"] = channel.split(".")
        codes |= {"locationCode": rest[-1]} if rest else {}
    stream = " ".join(f'{key}="{escape(_printable(code))}"' for key, code in codes.items())
    return f"<waveformID {stream}/>"


def _arrival(arrival: Arrival, name: str, pick_name: str) -> str:
    fit = _leaves(
        phase=arrival.pick.phase,
        azimuth=arrival.azimuth_deg,
        distance=arrival.distance_km / KM_PER_DEGREE,
        timeResidual=arrival.residual_s,
        backazimuthResidual=arrival.back_azimuth_residual_deg,
        timeWeight=arrival.weight,
    )
    takeoff = _quantity("takeoffAngle", arrival.takeoff_deg)
    return _resource("arrival", name, f"<pickID>{pick_name}</pickID>", fit, takeoff)
