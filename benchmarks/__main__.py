"""Print the tables of docs/speed.md. Name some jobs to run only those."""

import sys

from benchmarks import growth, peers

KNOWN = [*peers.JOBS, *growth.JOBS, "sweep"]
wanted = sys.argv[1:] or KNOWN
if unknown := [name for name in wanted if name not in KNOWN]:
    sys.exit(f"There is no job {unknown[0]}. The jobs are: {' '.join(KNOWN)}")
for part in (peers, growth):
    if names := [name for name in wanted if name in part.JOBS]:
        part.print_table(names)
        print()
if "sweep" in wanted:
    growth.sweeps()
