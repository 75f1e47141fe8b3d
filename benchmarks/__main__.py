"""Run the benchmarks and print Markdown tables. Fails if two programs disagree; a missed target is only shown."""

import argparse
import platform
import re
import sys
from pathlib import Path

from benchmarks import ab_initio, drugs, gbk, growth, semiempirical, solvate, spectra, stages
from solvent import resources
from tests.support import ROOT

PARTS = {
    "threads": drugs.threads,  # these two need both cores to themselves
    "batch": semiempirical.batch,
    "drugs": drugs.against_release_1,
    "hessian": drugs.against_pyscf,
    "sizes": drugs.sizes,
    "stages": stages.stages,
    "spectra": spectra.spectra,
    "step": ab_initio.step,
    "jobs": ab_initio.jobs,
    "mopac": semiempirical.mopac,
    "gbk": gbk.step,
    "solvate": solvate.solvate,
    "startup": semiempirical.startup,
    "growth": growth.growth,
    "memory": growth.memory,
    "imatinib": drugs.imatinib,
}
_ON_REQUEST = "imatinib"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; default: all but {_ON_REQUEST}"
    )
    names = parser.parse_args().parts or [name for name in PARTS if name != _ON_REQUEST]
    if unknown := [name for name in names if name not in PARTS]:
        parser.error(f"no part is called {unknown[0]}")
    cpu = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", cpu.read_text()) if cpu.exists() else None
    print(f"{model[1] if model else platform.machine()}, {resources.available_cores()} cores\n")
    drugs.byte_compile(ROOT)
    disagreements = []
    for name in names:
        for table in PARTS[name]():
            print(table, flush=True)
            disagreements += table.disagreements
    for text in disagreements:
        print(f"the answers disagree: {text}", file=sys.stderr)
    return bool(disagreements)


if __name__ == "__main__":
    sys.exit(main())
