"""A job as `squeue` shows it."""

import re
from dataclasses import dataclass

from sweep.errors import InputError

FORMAT = "%i|%j|%T|%P|%l|%q|%a|%r"
_ENDED = (
    *("COMPLETED", "CANCELLED", "PREEMPTED", "TIMEOUT", "DEADLINE"),
    *("FAILED", "BOOT_FAIL", "NODE_FAIL", "OUT_OF_MEMORY"),
    "REVOKED",  # in a federation, what stays behind when another cluster takes the job
)
# The reasons are those of SLURM's job_state_reason.c. Limits per user or group pass as other jobs
# end. PartitionConfig and PartitionNodeLimit can mean that nodes are down, and sites without
# accounting show InvalidAccount for jobs that go on to run.
_BARRED = re.compile(r"InvalidQOS|DependencyNeverSatisfied|Reservation(Deleted|Invalid)")
# Where the controller has a sentence, squeue prints that in place of the reason's name. These are
# of partition_mgr.c and node_scheduler.c.
_BARRED_FROM_A_PARTITION = re.compile(
    r"PartitionTimeLimit|BadConstraints|MaxMemPerLimit|(QOS|Account)NotAllowed"
    r"|(QOS|Assoc)Max\w+Per(Job|Node)(Limit)?|QOSMin\w+"
    r"|.*(not permitted to|not in group permitted to|not known, so it can't) use this partition.*"
)
_HELD_AFTER_A_FAULT = re.compile(r"JobHoldMaxRequeue|.*requeued (held|in (held|special).* state)")


@dataclass(frozen=True)
class Job:
    id: str
    name: str
    state: str
    partition: str
    walltime: str
    qos: str
    account: str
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
        """With a list of partitions or of QOS, the reason is that of whichever SLURM tried last."""
        if self.state == "RESV_DEL_HOLD" or self._waits_for(_BARRED):
            return True
        return self.is_doubtful and not (self.has_choices or self.exceeds_max_time)

    @property
    def has_choices(self) -> bool:
        return "," in self.partition + self.qos

    @property
    def exceeds_max_time(self) -> bool:
        """With --time-min, backfill may shorten such a job and start it all the same."""
        return self.state == "PENDING" and self.reason == "PartitionTimeLimit"

    @property
    def is_doubtful(self) -> bool:
        return self._waits_for(_BARRED_FROM_A_PARTITION)

    @property
    def blames_the_partition(self) -> bool:
        """Without saying for what. Its nodes may only be down."""
        return self.state == "PENDING" and self.reason == "PartitionConfig"

    @property
    def is_stuck(self) -> bool:
        """It was put back and held until someone releases it. A new job would do better."""
        held = self.state in ("REQUEUE_HOLD", "SPECIAL_EXIT")
        return held or self._waits_for(_HELD_AFTER_A_FAULT)

    @property
    def promise(self) -> tuple[bool, ...]:
        """Of the copies of a job in a federation, the greatest by this speaks for all."""
        started = self.state != "PENDING"
        return self.state != "REVOKED", not self.ended, started, not self.is_doubtful

    def __str__(self) -> str:
        return f"job {self.id} is {self.state.lower()} ({self.reason})"

    def refusal(self, *causes: str) -> InputError:
        why = ", ".join(causes) or self.reason
        return InputError(
            f"SLURM will never start job {self.id} ({why}); check the profile's "
            "partition, account, QOS, reservation, walltime, cores and memory"
        )

    def _waits_for(self, reasons: re.Pattern[str]) -> bool:
        # Some releases print a sentence with underscores for its spaces.
        return self.state == "PENDING" and bool(reasons.fullmatch(self.reason.replace("_", " ")))


def seconds(text: str) -> float:
    """A time as squeue and scontrol print it. Words such as UNLIMITED set no limit."""
    found = re.fullmatch(r"(?:(\d+)-)?(?:(\d+):)?(\d+):(\d+)", text.strip())
    if not found:
        return float("inf")
    days, hours, minutes, rest = (int(part or 0) for part in found.groups())
    return 86400.0 * days + 3600 * hours + 60 * minutes + rest
