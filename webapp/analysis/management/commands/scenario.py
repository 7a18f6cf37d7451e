"""`scenario`: a made-up earthquake, and what a network would record of it."""

from argparse import ArgumentParser
from pathlib import Path

from webapp.analysis.command import WorkflowCommand
from webapp.analysis.options import add_model_option, add_region_option

_SOURCE_OPTIONS = (
    ("--magnitude", "MW", "from 6.5 to 9.5; with none, it follows from the rupture's area"),
    ("--epicentre", "LAT,LON", "a place over a subduction interface, which gives the depth"),
    ("--origin", "TIME,LAT,LON,DEPTH_KM", "the hypocentre; the depth counts only with --plane"),
    ("--corners", "LAT,LON,LAT,LON", "two opposite corners of a rupture on an interface"),
    ("--size", "LENGTH_KM,WIDTH_KM", "with none, it follows from the magnitude"),
    ("--plane", "STRIKE,DIP,RAKE", "a flat fault through --origin, in place of an interface"),
    ("--start", "SHARE", "how far along strike the hypocentre lies, from 0 to 1; 0.5 unless given"),
    ("--rupture-speed", "KM_S", "2.8 unless given"),
    ("--rise-time", "S", "the mean; with none, it follows from the magnitude"),
    ("--hurst", "H", "of the slip's von Kármán spectrum; 0.75 unless given"),
    ("--correlation", "ALONG_KM,DOWN_KM", "the slip's correlation lengths; a third of the fault"),
    ("--variation", "SHARE", "the slip's standard deviation over its mean; 0.45 unless given"),
)


class Command(WorkflowCommand):
    help = "Make up an earthquake and its records. With no place given, the Guerrero Mw 8.2."
    function, activity = "simulate", "Simulating"

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "inputs",
            nargs="*",
            metavar="STATIONS",
            help="station or offset tables, or StationXML (by default Guerrero's 20 stations), and"
            " a velocity model if there is one",
        )
        parser.add_argument("--out", type=Path, metavar="DIR", required=True, help="write here")
        parser.add_argument(
            "--stations", action="append", default=[], metavar="FILE", help="the same as STATIONS"
        )
        add_region_option(parser, "the built-in one at the epicentre")
        add_model_option(parser, "a half-space")
        for name, form, meaning in _SOURCE_OPTIONS:
            parser.add_argument(name, metavar=form, help=meaning)
        parser.add_argument(
            "--also",
            action="append",
            metavar="DELAY_S,LAT,LON,MW",
            help="another earthquake, of Mw 4.3 or more, that many seconds after the main one;"
            " before it if negative. May be repeated",
        )
        parser.add_argument("--seed", type=int, metavar="N", help="decides the slip and the noise")
        parser.add_argument(
            "--noise", default="1", metavar="FACTOR", help="times the usual noise; 0 for none"
        )
        parser.add_argument("--no-teleseismic", action="store_true", help="only local records")
