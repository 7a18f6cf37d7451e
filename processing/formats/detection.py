"""Which format a file is in, judged by its content and never by its name."""

import re
from collections.abc import Callable, Container
from dataclasses import replace

from processing.errors import InputError
from processing.formats import obspy_formats, sac
from processing.formats.accelerograms import cosmos, csmip, esm, geonet, smc
from processing.formats.asa.asa import is_asa, read_asa
from processing.formats.cmtsolution import is_cmtsolution, read_cmtsolution
from processing.formats.contents import Contents
from processing.formats.fsp_reading import is_fsp, read_fsp
from processing.formats.gnss import (
    antex,
    earthscope,
    mudpy,
    navigation,
    ngl,
    observations,
    pos,
    precise,
    pride,
    psvelo,
)
from processing.formats.gnss.rtcm.recorded import is_rtcm, read_rtcm
from processing.formats.lookalikes import lookalike
from processing.formats.miniseed import is_miniseed
from processing.formats.miniseed_files import read_miniseed
from processing.formats.picks import (
    hash_files,
    hypo71,
    hypodd,
    hypoinverse,
    nonlinloc,
    obspy_bulletins,
)
from processing.formats.picks.nordic import is_nordic, read_nordic
from processing.formats.picks.quakeml import is_quakeml, read_quakeml_picks
from processing.formats.picks.table import (
    PAIRED_PICKS,
    PICK_TABLE,
    TYPED_PICKS,
    read_paired_picks,
    read_picks,
)
from processing.formats.poles_zeros import is_poles_zeros, read_poles_zeros
from processing.formats.resp import is_resp, read_resp
from processing.formats.seiscomp import is_seiscomp, read_seiscomp
from processing.formats.shakemap import rupture as shakemap_rupture
from processing.formats.shakemap import stations as shakemap_stations
from processing.formats.stationxml import is_stationxml, read_stationxml
from processing.formats.tables.displacements import (
    DISPLACEMENT_TABLE,
    is_series,
    read_displacements,
)
from processing.formats.tables.offsets import OFFSET_TABLE, UNNAMED_OFFSETS, read_offsets
from processing.formats.tables.peaks import read_peaks
from processing.formats.tables.reader import Table, read_tables
from processing.formats.tables.sea_level import records_in
from processing.formats.tables.stations import STATION_TABLE, read_stations
from processing.formats.tables.velocity import VELOCITY_TABLE, read_layers
from processing.remarks import worded

_FORMATS: tuple[tuple[str, Callable[[bytes], bool], Callable[[bytes], Contents]], ...] = (
    ("RINEX", observations.is_observations, observations.read_observations),
    ("SEED", obspy_formats.is_seed_volume, obspy_formats.read_seed_volume),
    ("miniSEED", is_miniseed, read_miniseed),
    ("SAC", sac.is_sac, sac.read_sac),
    ("SAC", sac.is_alphanumeric_sac, sac.read_alphanumeric_sac),
    ("ASA 2.0", is_asa, read_asa),
    ("COSMOS", cosmos.is_cosmos, cosmos.read_cosmos),
    ("GeoNet", geonet.is_geonet, geonet.read_geonet),
    ("RENADIC", csmip.is_renadic, csmip.read_csmip),
    ("CSMIP", csmip.is_csmip, csmip.read_csmip),
    ("ESM", esm.is_esm, esm.read_esm),
    ("SMC", smc.is_smc, smc.read_smc),
    ("RTCM 3", is_rtcm, read_rtcm),
    ("RESP", is_resp, read_resp),
    ("SAC PZ", is_poles_zeros, read_poles_zeros),
    ("RINEX NAV", navigation.is_navigation, navigation.read_navigation),
    ("SP3", precise.is_orbits, precise.read_orbits),
    ("CLK", precise.is_clocks, precise.read_clocks),
    ("ANTEX", antex.is_antex, antex.read_antex),
    ("RTKLIB .pos", pos.is_pos, pos.read_pos),
    ("PRIDE", pride.is_pride, pride.read_pride),
    ("EarthScope", earthscope.is_series, earthscope.read_series),
    ("ShakeMap", shakemap_stations.is_json_list, shakemap_stations.read_json_list),
    ("ShakeMap", shakemap_stations.is_xml_list, shakemap_stations.read_xml_list),
    ("ShakeMap", shakemap_rupture.is_rupture_json, shakemap_rupture.read_rupture_json),
    ("ShakeMap", shakemap_rupture.is_fault_text, shakemap_rupture.read_fault_text),
    ("SeisComP XML", is_seiscomp, read_seiscomp),
    ("StationXML", is_stationxml, read_stationxml),
    ("CMTSOLUTION", is_cmtsolution, read_cmtsolution),
    ("FSP", is_fsp, read_fsp),
    ("QuakeML", is_quakeml, read_quakeml_picks),
    ("Nordic", is_nordic, read_nordic),
    ("NonLinLoc", nonlinloc.is_observations, nonlinloc.read_observations),
    ("NonLinLoc", nonlinloc.is_control, nonlinloc.read_control),
    ("hypoDD", hypodd.is_phases, hypodd.read_phases),
    ("hypoDD", hypodd.is_differences, hypodd.read_differences),
    ("hypoDD", hypodd.is_events, hypodd.read_events),
    ("hypoDD", hypodd.is_stations, hypodd.read_stations),
    ("HASH", hash_files.is_phases, hash_files.read_phases),
    ("HASH", hash_files.is_stations, hash_files.read_stations),
    ("HASH", hash_files.is_reversals, hash_files.read_reversals),
    ("HASH", hash_files.is_model, hash_files.read_model),
    ("Hypoinverse", hypoinverse.is_archive, hypoinverse.read_archive),
    ("Hypoinverse", hypoinverse.is_stations, hypoinverse.read_stations),
    ("HYPO71", hypo71.is_hypo71, hypo71.read_hypo71),
    *obspy_bulletins.FORMATS,
    ("NGL", ngl.is_daily, ngl.read_daily),
    ("NGL", ngl.is_kinematic, ngl.read_kinematic),
    ("EarthScope", earthscope.is_offsets, earthscope.read_event_offsets),
    ("MudPy", mudpy.is_station_list, mudpy.read_station_list),
    ("ObsPy", obspy_formats.is_obspy_waveform, obspy_formats.read_obspy_waveform),
)
_TABLES = {
    PICK_TABLE: read_picks,
    TYPED_PICKS: read_picks,
    PAIRED_PICKS: read_paired_picks,
    STATION_TABLE: read_stations,
    OFFSET_TABLE: read_offsets,
    UNNAMED_OFFSETS: read_offsets,
    VELOCITY_TABLE: read_layers,
    DISPLACEMENT_TABLE: read_displacements,
}
_CATALOGUE = re.compile(
    rb"(?im)^(?=.{0,500}\blat(?:itude?)?\b)(?=.{0,500}\b(?:mag|magnitude?|mw|ml)\b).*\n.*\d\.\d"
)
_OLD_OFFICE_FILE = b"\xd0\xcf\x11\xe0"


def read_content(content: bytes) -> list[Contents]:
    """What a file holds: several items if it is a workbook. Raises InputError."""
    if contents := _read_as(content, [name for name, _, _ in _FORMATS]):
        return [contents]
    try:
        if tables := _read_with_peaks(content):
            return tables
    except InputError:
        # A record's name and height make half a station table's header.
        if sea := _read_sea_level(content):
            return sea
        raise
    if sea := _read_sea_level(content):
        return sea
    # Only now, since a header is believed before the order of the columns.
    if psvelo.is_psvelo(content):
        return [psvelo.read_psvelo(content)]
    if _CATALOGUE.search(content[:8192]):
        raise InputError(
            worded(
                "it looks like {what}; {what_works}",
                what=worded("a catalogue of earthquakes"),
                what_works=worded(
                    "give it to the command catalog, or import it on the catalogue's page"
                ),
            )
        )
    raise InputError(
        lookalike(content)
        or worded(
            "it is not miniSEED, SAC, RINEX, StationXML, CMTSOLUTION, a file of picks, or a table "
            "of stations, offsets, displacements, picks or layers"
        )
    )


def read_waveforms(content: bytes) -> Contents:
    """miniSEED or SAC, for a process that must outlive any file. Raises InputError.

    No other reader sees the file, since some of them can crash, hang or use up the memory.
    """
    if contents := _read_as(content, ("miniSEED", "SAC")):
        return contents
    raise InputError(worded("it is not miniSEED or SAC"))


def read_station_list(content: bytes) -> list[Contents]:
    """As `read_waveforms`, for the formats that list stations; nothing if it is none of them."""
    programs = "NonLinLoc", "hypoDD", "Hypoinverse", "HYPO71", "MudPy"
    contents = _read_as(content, ("SAC PZ", "StationXML", "SeisComP XML", *programs))
    return [contents] if contents else _read_tables(content)


def read_bulletin(content: bytes) -> Contents | None:
    """As `read_waveforms`, for the programs' formats that list events."""
    # Among the inputs of a relocation, an earlier run's results would count as more events.
    if hypodd.is_relocated(content):
        return hypodd.read_relocated(content)
    own = "CMTSOLUTION", "Nordic", "NonLinLoc", "hypoDD", "Hypoinverse", "HYPO71"
    return _read_as(content, (*own, *(name for name, _, _ in obspy_bulletins.FORMATS)))


def format_of(content: bytes) -> str:
    """The name of the format of a file that can be read; nothing for a table."""
    name = next((name for name, recognises, _ in _FORMATS if recognises(content)), "")
    return obspy_formats.obspy_format(content) if name == "ObsPy" else name


def _read_as(content: bytes, names: Container[str]) -> Contents | None:
    if not content or content.isspace():
        raise InputError(worded("it is empty"))
    readers = (read for name, recognises, read in _FORMATS if name in names and recognises(content))
    return next((read(content) for read in readers), None)


def _read_sea_level(content: bytes) -> list[Contents]:
    found = None if _CATALOGUE.search(content[:8192]) else records_in(content)
    return [Contents(sea_levels=found[0], warnings=found[1])] if found else []


def _read_with_peaks(content: bytes) -> list[Contents]:
    """A table of stations may have a column of peaks. Each serves even if the other cannot."""
    peaks, problem = [], None
    try:
        peaks = [] if content.startswith(_OLD_OFFICE_FILE) else read_peaks(content)
    except InputError as error:
        problem = error
    if not (peaks or problem):
        return _read_tables(content)
    try:
        others = _read_tables(content)
    except InputError:
        others = []
    has_stations = any(each.sites for each in others)
    if problem is None:
        peaks = [replace(each, sites=()) for each in peaks] if has_stations else peaks
        return peaks + [replace(each, warnings=()) if each.sites else each for each in others]
    if not has_stations:
        raise problem
    unused = worded("its peaks are not used: {cause}", cause=problem)
    return [*others, Contents(warnings=(unused,), unread_peaks=str(problem))]


def _read_tables(content: bytes) -> list[Contents]:
    if content.startswith(_OLD_OFFICE_FILE):
        raise InputError(worded("it is an old or locked Office file; save it as .xlsx or CSV"))
    fault = None
    try:
        series = [table for table in read_tables(content, [DISPLACEMENT_TABLE]) if is_series(table)]
    except InputError as error:
        series, fault = [], error
    # The header of a series is also that of offsets or of stations, which must not claim it.
    taken = {table.sheet for table in series}
    layouts = [layout for layout in _TABLES if layout is not DISPLACEMENT_TABLE]
    others = [] if "" in taken else read_tables(content, layouts, taken)
    if fault and not others:
        raise fault
    return _read_each([*others, *series]) if others or series else []


def _read_each(tables: list[Table]) -> list[Contents]:
    """A sheet with no usable row, such as a blank template, does not cost the other sheets."""
    read, faults = [], []
    for table in tables:
        try:
            read.append(_TABLES[table.layout](table))
        except InputError as error:
            faults.append(str(error))
    if not read:
        raise InputError("; ".join(faults))
    return [
        *read,
        Contents(warnings=tuple(worded("on one sheet {cause}.", cause=fault) for fault in faults)),
    ]
