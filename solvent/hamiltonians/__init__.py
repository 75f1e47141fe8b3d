"""The solute's quantum mechanics: ab initio through PySCF, and AM1 and PM3."""

from parsers.plan import Job
from solvent.hamiltonians.base import Hamiltonian


def build(job: Job) -> Hamiltonian:
    """The job's Hamiltonian, checked against its molecule. No engine loads until it meets a geometry."""
    if job.method.semiempirical:
        from solvent.hamiltonians.nddo import NDDO

        return NDDO(job)
    from solvent.hamiltonians.abinitio import AbInitio

    return AbInitio(job)
