"""`python -m webapp`: how a role starts a command."""

from webapp.cli import main

main()
