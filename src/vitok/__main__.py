"""`python -m vitok`."""

from vitok._cli.main import main

main()
