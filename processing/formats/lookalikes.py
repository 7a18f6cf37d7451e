"""What a file that is not read looks like, and the nearest thing that would work."""

import re
from collections.abc import Iterator

from processing.remarks import worded

_HEAD_BYTES = 4096


def lookalike(content: bytes) -> str:
    """A clause for a refusal; nothing if the file is like nothing that is known."""
    head = content[:_HEAD_BYTES]
    for mark, what, advice in _kinds():
        if re.search(mark, head):
            return worded("it looks like {what}; {what_works}", what=what, what_works=advice)
    return ""


def _kinds() -> Iterator[tuple[bytes, str, str]]:
    """Each one's mark, name and advice, the most particular first."""
    waves = worded("convert it to miniSEED or SAC, with a StationXML or a station table")
    table = worded("save it as CSV, with a heading over each column")
    grid = worded("give it as the bathymetry of a tsunami forecast")
    yield from (
        (rb"\A\x89HDF(?s:.*)(?:Waveforms|ASDF)", worded("an ASDF file"), waves),
        (rb"\A(?:CDF[\x01\x02]|(?i:ncols)\s|II[*+]\0|MM\0[*+])", worded("a grid"), grid),
        (
            rb"\A\x89HDF",
            worded("HDF5 or NetCDF"),
            worded("export waveforms as miniSEED, or give a grid as a forecast's bathymetry"),
        ),
        (
            rb"\A(?:DSAA|DSBB|DSRB)",
            worded("a Surfer grid"),
            worded("convert it to NetCDF or Esri ASCII, as gdal_translate does"),
        ),
        (
            rb"(?i)\APEER .*DATABASE|NPTS= *\d+, *DT=",
            worded("a PEER NGA record, which has no time or position"),
            waves,
        ),
        (
            rb"\A#Earthquake Information|StationCode:",
            worded("an accelerogram of Taiwan's CWA"),
            waves,
        ),
        (rb"\A\* VOL1DS", worded("an accelerogram of Iran's BHRC"), waves),
        (rb"STRONG GROUND MOTION RECORDS OF T", worded("an accelerogram of Turkey's AFAD"), waves),
        (
            rb"\A(?:\x55\x3a|\x3a\x55)|\A(?:C|\xc3)(?: 1|\x40\xf1|01)[ \x40]",
            worded("SEG-2 or SEG-Y"),
            waves,
        ),
        (rb"\A43981 ", worded("a Seismic Handler Q header"), waves),
        (
            rb"(?m)^\S+ +\S+ +\d{9,10}\.\d{5} +-?\d+ +-?\d+ +\d{7} ",
            worded("a CSS wfdisc table"),
            waves,
        ),
        (rb"\A\x80[\x02-\x05]", worded("a Python pickle, which is never opened"), waves),
        (rb"\AMATLAB \d|\A\x93NUMPY", worded("arrays of MATLAB or NumPy"), waves),
        (rb"\ARIFF....WAVE", worded("a sound file"), waves),
        (
            rb"\A\xd3[\0-\3]|\A\xb5\x62|\A\$@|\A\xaa\x44\x12",
            worded("a GNSS receiver's own stream"),
            worded("convert it to RINEX, as RTKLIB's convbin does"),
        ),
        (
            rb"(?m)^\$G[A-Z](?:GGA|RMC),",
            worded("NMEA sentences"),
            worded("give a table of time, east_m, north_m and up_m, or RINEX"),
        ),
        (
            rb"\A%=SNX|\A%=BIA|IONEX VERSION|METEOROLOGICAL DATA",
            worded("a GNSS product that is not used"),
            worded("give RINEX observations, with navigation or SP3 and CLK files"),
        ),
        (
            rb"<xseed",
            worded("XML-SEED"),
            worded("convert it to StationXML, RESP or dataless SEED"),
        ),
        (
            rb"(?m)^(?:CAL[12] |PAZ2 )",
            worded("a GSE response"),
            worded("convert it to StationXML, RESP or dataless SEED"),
        ),
        (
            rb"\A(?:Rar!|7z\xbc\xaf|\xfd7zXZ|\x28\xb5\x2f\xfd)",
            worded("a RAR, 7z, xz or zstd archive"),
            worded("unpack it, or pack its files as zip or tar.gz"),
        ),
        (
            rb"\A(?:%PDF|\x89PNG|\xff\xd8\xff|GIF8|\{\\rtf)",
            worded("a document or a picture"),
            worded("give the data that it was made from"),
        ),
        (
            rb"\Aversion https://git-lfs",
            worded("a Git LFS pointer"),
            worded("fetch the file itself with git lfs pull"),
        ),
        (
            rb"(?i)\A\s*(?:<!doctype html|<html|Error [45]\d\d)",
            worded("a web page or a server's error"),
            worded("the download may have failed, so fetch the data again"),
        ),
        (
            rb"\A(?:PAR1|SQLite format|ARROW1|\0\0\x27\x0a)",
            worded("a database or a shapefile"),
            table,
        ),
        (
            rb"(?i)\A.{0,200}\b(?:thickness|espesor).{0,200}\n[ \t]*\d",
            worded("a velocity model that gives its layers by their thickness"),
            worded("give the depth of each one's top instead, as top_km"),
        ),
        (
            rb"(?i)\A.{0,200}\b(?:easting|utm).{0,200}\n.*\d{6}",
            worded("places on a map's grid"),
            worded("give their latitude and longitude, in degrees"),
        ),
        (rb"<kml", worded("KML"), table),
        (rb"\A\s*[\[{]\s*[\[{\"]", worded("JSON"), table),
        (
            rb"\A\s*<\?xml",
            worded("XML of another kind"),
            worded("convert it to StationXML or QuakeML"),
        ),
        (
            rb"\A(?:[ \t]*[-+.\d][-+.\deE]*[ \t]*\r?\n){8}",
            worded("a column of samples with no header"),
            waves,
        ),
        (
            rb"\A(?:[-+.\d \t,;eE]{3,300}\r?\n){3}",
            worded("a table of numbers with no headings"),
            worded("add a first row that names each column, with its unit"),
        ),
    )
