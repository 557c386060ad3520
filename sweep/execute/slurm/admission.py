"""Whether a queued job can ever start. SLURM gives the reason of only one of its partitions.

What cannot be found out counts as allowed, so that no job is given up that might have run.
"""

import re
from collections.abc import Callable, Mapping
from functools import cached_property

from sweep.errors import InputError, RunError
from sweep.execute.slurm.job import Job, seconds

_TOP_ACCOUNT = "root"
_GROUP = "user's groups"


class Admission:
    """`ask` runs one of SLURM's commands, and gives its output."""

    def __init__(self, job: Job, ask: Callable[..., str]) -> None:
        self._job, self._ask = job, ask

    def refusal(self) -> InputError | None:
        job = self._job
        if job.is_barred:
            return job.refusal()
        if not (job.is_doubtful or job.blames_the_partition):
            return None
        shown = {each.get("PartitionName"): each for each in self._records("partition")}
        causes = {name: self._cause(shown.get(name, {})) for name in job.partition.split(",")}
        # SLURM 22.05 never names a group as the reason; any other cause it names in time.
        if all(causes.values()) and (job.is_doubtful or _GROUP in causes.values()):
            return job.refusal(*(f"partition {p} forbids its {c}" for p, c in causes.items()))
        return None

    def _cause(self, partition: Mapping[str, str]) -> str:
        most = seconds(partition.get("MaxTime", ""))
        if most < seconds(self._job.walltime) and most < self._least_seconds:
            return "walltime"
        if cause := forbidden(self._job, partition):
            return cause
        allowed = partition.get("AllowAccounts", "ALL").lower()
        if allowed != "all" and self._lineage and self._lineage.isdisjoint(allowed.split(",")):
            return "account"
        gated = partition.get("AllowGroups", "ALL") != "ALL"
        return _GROUP if gated and self._lacks_a_group(partition["PartitionName"]) else ""

    @cached_property
    def _least_seconds(self) -> float:
        """That a partition must allow a job whose walltime is past its MaxTime."""
        if self._qos_lifts_max_time():
            return 0
        shown = self._records("job", self._job.id)
        return min((seconds(each["TimeMin"]) for each in shown if "TimeMin" in each), default=0)

    def _qos_lifts_max_time(self) -> bool:
        job = self._job
        if job.qos == "(null)" or (job.exceeds_max_time and "," not in job.qos):
            return False
        try:
            flags = self._ask("sacctmgr", "--parsable2", "show", "qos", job.qos, "format=flags")
        except RunError:
            return True
        return "PartitionTimeLimit" in flags

    @cached_property
    def _lineage(self) -> set[str]:
        """The account and all above it, any of which admits it in newer releases. Or nothing."""
        account, found = self._job.account, {_TOP_ACCOUNT}
        while account not in found:
            found.add(account)
            records = self._records("assoc_mgr", "flags=assoc", f"accounts={account}")
            parents = [each["ParentAccount"] for each in records if each.get("ParentAccount")]
            if not parents:
                return set()
            account = parents[0].partition("(")[0]
        return found

    def _lacks_a_group(self, partition: str) -> bool:
        """The controller is asked, since its idea of the user's groups may not be this node's."""
        try:
            self._ask("sbatch", "--test-only", f"--partition={partition}", "--wrap=true")
        except RunError as error:
            return "group not permitted" in str(error)
        return False

    def _records(self, *subject: str) -> list[dict[str, str]]:
        try:
            shown = self._ask("scontrol", "--all", "--oneliner", "show", *subject)
        except RunError:
            return []
        return [dict(re.findall(r"(\w+)=(\S*)", line)) for line in shown.splitlines()]


def forbidden(job: Job, partition: Mapping[str, str]) -> str:
    """The job's account or QOS, if the partition's own fields in `scontrol` rule it out."""
    if job.account in partition.get("DenyAccounts", "").lower().split(","):
        return "account"
    own, allowed = set(job.qos.split(",")), partition.get("AllowQos", "ALL")
    if job.qos == "(null)":
        return ""
    if allowed != "ALL":
        return "QOS" if own.isdisjoint(allowed.split(",")) else ""
    return "QOS" if own.issubset(partition.get("DenyQos", "").split(",")) else ""
