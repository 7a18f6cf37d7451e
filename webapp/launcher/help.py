"""What `--help` prints: Vigía's own commands, where Django would list bare names and its own."""

import textwrap

from django.apps import apps
from django.conf import settings
from django.core.management import get_commands, load_command_class

_ACCOUNTS = ("changepassword", "createsuperuser")
_WIDTH = 100


def overview() -> str:
    apps.populate(settings.INSTALLED_APPS)
    lines = ["With no command, Vigía starts. Add --help to a command for its options.", ""]
    for name, app in sorted(get_commands().items()):
        if app.startswith("webapp.") or name in _ACCOUNTS:
            lead, purpose = f"  {name:<17}", load_command_class(app, name).help
            lines += textwrap.wrap(
                purpose, _WIDTH, initial_indent=lead, subsequent_indent=" " * len(lead)
            )
    return "\n".join(lines)
