"""The task engine, on steps that know no physics."""

from dataclasses import dataclass

from sweep.interacting.engine.steps import Begin, Finished, KeepOnly, Result, Step, Walk, entry
from sweep.interacting.engine.together import together


@dataclass(frozen=True, eq=False)
class Named(Step):
    label: str
    after: tuple = ()

    def run(self, bench):
        return Result({"label": self.label})

    def __str__(self):
        return self.label


def finish(walk, *steps):
    walk.journal |= {step.name: step.run(None).entry for step in steps}
    return sorted(map(str, walk.ready()))


def test_a_step_that_was_begun_holds_nothing_up_and_keeps_what_it_needs():
    base, first, second = Named("base"), Named("first"), Named("second")
    slow = Named("slow", (base,))

    def plan():
        yield [base]
        yield Begin([slow])
        yield [first]
        yield KeepOnly([])
        yield [second]
        return (yield from entry(slow))["label"]

    walk = Walk(plan(), {})
    assert finish(walk, base) == ["first", "slow"]
    assert finish(walk, first) == ["second", "slow"]
    assert walk.needed == {base.name, slow.name, second.name}
    assert finish(walk, second) == ["slow"]
    assert finish(walk, slow) == [] and walk.outcome == "slow"
    assert Walk(plan(), walk.journal).ready() == []


def test_plans_side_by_side_share_their_rounds():
    def plan(labels):
        for label in labels:
            yield Finished((yield from entry(Named(label)))["label"])
        return len(labels)

    walk = Walk(together({"short": plan("a"), "long": plan("bc")}), {})
    assert finish(walk) == ["a", "b"]
    assert finish(walk, Named("a"), Named("b")) == ["c"] and walk.finished == ["a", "b"]
    assert finish(walk, Named("c")) == [] and walk.outcome == {"short": 1, "long": 2}
