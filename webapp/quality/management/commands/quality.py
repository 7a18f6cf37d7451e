from argparse import ArgumentParser
from contextlib import suppress
from typing import Any

import psutil
from django.core.management import BaseCommand, CommandError
from threadpoolctl import threadpool_limits

from webapp.quality import schedule
from webapp.quality.forms import DaysForm
from webapp.quality.models import CheckedDay
from webapp.runtime.priority import give_way

_NICENESS = 19


class Command(BaseCommand):
    help = "Check the stations on archived days: those that wait, and those from FIRST to LAST."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("first", nargs="?", help="a UTC day, as 2014-08-24")
        parser.add_argument("last", nargs="?")

    def handle(self, *_: Any, first: str | None, last: str | None, **options: Any) -> None:
        give_way(_NICENESS)
        with suppress(AttributeError, OSError, psutil.Error):  # only Linux has the class
            psutil.Process().ionice(psutil.IOPRIO_CLASS_IDLE)
        if first:
            form = DaysForm({"first": first, "last": last})
            if not form.is_valid():
                raise CommandError(form.problem, returncode=2)
            if not schedule.ask(**form.cleaned_data):
                raise CommandError("The archive has nothing from those days.", returncode=2)

        from webapp.quality.checking import check_waiting

        with threadpool_limits(1):
            for row in check_waiting():
                self.stdout.write(f"{row.day}: {row.events} events, {row.failures} failures.")
        if first and CheckedDay.objects.waiting().exists():
            self.stdout.write("Another process is checking stations, and will do those days.")
