"""Misbehaviour that the sandbox's servers can be told to show, once for each telling."""

from enum import StrEnum

from apps.sandbox.site import Site


class Fault(StrEnum):
    CUT_UPLOAD = "cut an SFTP upload half-way"
    LOSE_SFTP_REPLY = "lose the reply to an SFTP rename"
    LOSE_HTTP_REPLY = "lose an HTTP reply"
    STALL_RECEIVER = "stall a merchant's receiver"


def arm(site: Site, fault: Fault) -> None:
    with site.state("faults") as faults:
        faults.setdefault("armed", []).append(fault)


def strikes(site: Site, fault: Fault) -> bool:
    """Whether to misbehave now. Saying yes uses the fault up."""
    with site.state("faults") as faults:
        if fault not in faults.get("armed", ()):
            return False
        faults["armed"].remove(fault)
        faults.setdefault("struck", []).append(fault)
        return True


def struck(site: Site) -> list[Fault]:
    with site.state("faults") as faults:
        return list(map(Fault, faults.get("struck", ())))
