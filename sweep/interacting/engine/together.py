"""Several plans side by side, so that their steps can run at the same time."""

from collections.abc import Mapping
from typing import Any

from sweep.interacting.engine.steps import KeepOnly, Key, Notice, Outcome, Plan, Step


def together(plans: Mapping[Key, Plan[Outcome]]) -> Plan[dict[Key, Outcome]]:
    """The outcome of each plan. In each round, all that have not ended ask for their steps.

    A `KeepOnly` is dropped, since one plan cannot know what the others will read again.
    """
    outcomes: dict[Key, Outcome] = {}
    answers: dict[Key, Any] = dict.fromkeys(plans)
    while answers:
        asked: dict[Key, list[Step]] = {}
        for key, answer in answers.items():
            try:
                request = plans[key].send(answer)
                while isinstance(request, Notice):
                    if not isinstance(request, KeepOnly):
                        yield request
                    request = plans[key].send(None)
                asked[key] = list(request)
            except StopIteration as end:
                outcomes[key] = end.value
        if not asked:
            break
        found = iter((yield [step for steps in asked.values() for step in steps]))
        answers = {key: [next(found) for _ in steps] for key, steps in asked.items()}
    return {key: outcomes[key] for key in plans}
