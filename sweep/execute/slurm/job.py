"""A job as `squeue` shows it."""

import re
from dataclasses import dataclass

from sweep.errors import InputError

FORMAT = "%i|%j|%T|%P|%l|%r"
_ENDED = (
    *("COMPLETED", "CANCELLED", "PREEMPTED", "TIMEOUT", "DEADLINE"),
    *("FAILED", "BOOT_FAIL", "NODE_FAIL", "OUT_OF_MEMORY"),
)
# The reasons are those of SLURM's job_state_reason.c. Limits per user or group pass as other jobs
# end. PartitionConfig and PartitionNodeLimit can mean that nodes are down, and sites without
# accounting show InvalidAccount for jobs that go on to run.
_BARRED = re.compile(r"InvalidQOS|DependencyNeverSatisfied|Reservation(Deleted|Invalid)")
_BARRED_FROM_A_PARTITION = re.compile(
    r"PartitionTimeLimit|BadConstraints|MaxMemPerLimit|(QOS|Account)NotAllowed"
    r"|(QOS|Assoc)Max\w+Per(Job|Node)(Limit)?|QOSMin\w+"
)
_HELD_AFTER_A_FAULT = re.compile(r"JobHoldMaxRequeue|.*requeued.held")


@dataclass(frozen=True)
class Job:
    id: str
    name: str
    state: str
    partition: str
    walltime: str
    reason: str

    @property
    def ended(self) -> bool:
        return self.state in _ENDED

    @property
    def is_queued(self) -> bool:
        """These two reasons stand until the scheduler has looked for the real one."""
        return self.state == "PENDING" and self.reason not in ("None", "PartitionConfig")

    @property
    def is_barred(self) -> bool:
        """With several partitions, the reason is that of whichever SLURM tried last."""
        return self._waits_for(_BARRED) or (self.is_doubtful and "," not in self.partition)

    @property
    def is_doubtful(self) -> bool:
        return self._waits_for(_BARRED_FROM_A_PARTITION)

    @property
    def is_stuck(self) -> bool:
        """A node failed to launch it, and a new job would do better."""
        return self._waits_for(_HELD_AFTER_A_FAULT)

    def __str__(self) -> str:
        return f"job {self.id} is {self.state.lower()} ({self.reason})"

    def refusal(self) -> InputError:
        return InputError(
            f"SLURM will never start job {self.id} ({self.reason}); "
            "check the profile's partition, account, QOS, walltime, cores and memory"
        )

    def _waits_for(self, reasons: re.Pattern[str]) -> bool:
        return self.state == "PENDING" and bool(reasons.fullmatch(self.reason))


def seconds(text: str) -> float:
    """A time as squeue and sinfo print it. Words such as UNLIMITED set no limit."""
    found = re.fullmatch(r"(?:(\d+)-)?(?:(\d+):)?(\d+):(\d+)", text.strip())
    if not found:
        return float("inf")
    days, hours, minutes, rest = (int(part or 0) for part in found.groups())
    return 86400.0 * days + 3600 * hours + 60 * minutes + rest
