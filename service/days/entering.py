"""Turn matched results into tests of tubes, each with the ground on which it is taken to be that tube's."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

from poolwise.days import entries
from poolwise.days import tubes as rules
from poolwise.days.entries import Act, Novelty
from poolwise.days.names import is_subpool, own_code
from poolwise.days.proof import NOT_ASSUMED
from poolwise.days.records import CLEAR, SIGNALS, Result, Tube
from poolwise.errors import listed
from poolwise.lab.interpretation import Reading, are_alike
from service.days.changes import DayChange
from service.days.collecting import has_samples
from service.days.ledger import as_sample
from service.days.matching import Match
from service.days.naming import naming_doubts
from service.days.sources import Source
from service.days.well_doubts import WellDoubts, newest_plates, well_doubts
from service.storage.tables import SampleRow, TestRow, TubeRow


class Entered(NamedTuple):
    kind: str
    subject: str
    act: Act
    former: str | None
    result: str | None
    tube: str | None
    diseases: tuple[str, ...] = ()


class Batch:
    """It enters what it can, and gathers every reason why the whole should be refused or asked about."""

    def __init__(self, change: DayChange, correct: bool, repeat: bool, source: Source) -> None:
        self.change, self.correct, self.repeat, self.source = change, correct, repeat, source
        self.entered: list[Entered] = []
        self.problems: list[str] = []
        self.passed_over: list[str] = []
        self.corrections: list[str] = []
        self.doubts = list(source.doubts)
        self.not_checked_in: list[str] = []
        self.unproven = 0
        self.overruled = 0  # negatives of pools that have shown a signal
        self.filled_in = 0
        self._given: dict[str, Result | None] = {}

    def enter(self, matches: Sequence[Match]) -> None:
        new = [match for match in matches if self._act(match) != "unchanged"]
        doubts = naming_doubts(self.change, new, self.source, self._wells.to_confirm)
        self.doubts += [doubt.text for doubt in doubts]
        asked_about = {match.key for doubt in doubts for match in doubt.matches}
        for match in matches:
            tube, result, act = self._tube(match), match.entry.result, self._act(match)
            former = self.change.as_tube(tube).result if tube else None
            if act == "test" and (lack := self._lack(match)):
                # A sample sheet names the wells of tubes that never came, too.
                is_empty_well = self.source.kind == "run" and result not in SIGNALS
                (self.passed_over if is_empty_well else self.problems).append(f"{match} {lack}")
                continue
            if problem := self._obstacle(match, tube, act):
                self.problems.append(f"{match} {problem}")
                continue
            if act in ("correction", "withdrawal"):
                known = self.change.as_tube(tube).diseases if tube else []
                self.corrections.append(f"{match} is already {former}{f' for {listed(known)}' if known else ''}")
            if act != "unchanged":
                tube = tube or self._own_tube(match)
                is_confirmed = match.key in asked_about or (self.source.doubts and not match.names_the_day)
                self._add_test(match, tube, act, former, "confirmed" if is_confirmed else match.named_by)
            elif tube:
                self._fill_in(match, tube)
            if tube:
                self._given[tube.code] = result
                if result == "negative" and self.change.as_tube(tube).has_weak_signal:
                    self.overruled += 1
            code = tube.code if tube else None
            self.entered.append(Entered(*match.key, act, former, result, code, tuple(match.entry.diseases)))

    def _fill_in(self, match: Match, tube: TubeRow) -> None:
        """A result that was entered bare is told what it showed, when a later entry of it says."""
        entry = match.entry
        alike = [test for test in self.change.tests[tube.code] if test.result == entry.result]
        is_news = (entry.signals and not any(test.signals for test in alike)) or (
            entry.diseases and not any(test.diseases for test in alike)
        )
        if alike and is_news:
            alike[-1].signals, alike[-1].diseases = entry.signals or None, entry.diseases or None
            self.change.touch(tube)
            self.filled_in += 1

    def _act(self, match: Match) -> Act:
        tube, entry = self._tube(match), match.entry
        if tube is None:
            return "test" if entry.result else "unchanged"
        held = self.change.as_tube(tube)
        if entry.by_well and entry.looks_empty and entry.result == held.result == "negative":
            return "unchanged"  # nothing shows that it was run again
        novelty = self._novelty(match, tube)
        act = entries.act_of(held, entry.result, correct=self.correct, repeat=self.repeat, novelty=novelty)
        return "correction" if act == "unchanged" and self._names_other_diseases(held, match) else act

    def _names_other_diseases(self, tube: Tube, match: Match) -> bool:
        named, known = set(match.entry.diseases), set(tube.diseases)
        return bool(named and known) and (named != known if self.correct else not named <= known)

    def _novelty(self, match: Match, tube: TubeRow) -> Novelty:
        if self.source.kind != "run":
            return "unknown"
        if not self.source.is_new_run:
            return "same run"
        result, readings = match.entry.result, match.entry.readings
        has_ct = any(reading.ct is not None for reading in readings)
        for test in (test for test in self.change.tests[tube.code] if test.result == result):
            is_sure_result = result in CLEAR and not test.doubt
            was_typed_first = not test.readings and is_sure_result
            is_alike = are_alike(readings, [Reading(**one) for one in test.readings or ()])
            if was_typed_first or (is_alike and (has_ct or is_sure_result)):
                return "same readings"
        return "new run"

    def _tube(self, match: Match) -> TubeRow | None:
        """A person's own test is of their tube of one: the retest's, or else a pool that they have to themselves."""
        if isinstance(match.target, TubeRow):
            return match.target
        single = (tube for tube in self.change.tubes_of([match.target]) if self.change.as_tube(tube).is_single)
        tube = max(single, key=lambda tube: tube.round, default=None)
        return None if tube and tube.round == 1 and self._is_made_afresh(match, tube) else tube

    def _is_made_afresh(self, match: Match, pool: TubeRow) -> bool:
        """A retest of someone who had a pool to themselves has a well of its own, and so its own doubts."""
        tests = self.change.tests[pool.code]
        if not tests or not match.entry.result or self.correct:
            return False
        if match.named_by in ("id", "well"):
            assert isinstance(match.target, SampleRow)
            return own_code(match.target.number) in newest_plates(self.change)
        return bool(tests[-1].doubt) and not self.source.is_file

    def _obstacle(self, match: Match, tube: TubeRow | None, act: Act) -> str | None:
        target, result = match.target, match.entry.result
        if tube and (given := self._given.get(tube.code)) in CLEAR and given != result:
            return f"is {result}, but the pool that they have to themselves is {given}"
        is_new_subpool = act == "test" and isinstance(target, TubeRow) and is_subpool(target.code)
        return self._why_not_due(match, tube) if tube and is_new_subpool else None

    def _lack(self, match: Match) -> str | None:
        target = match.target
        if isinstance(target, TubeRow):
            lack = "has no sample checked in" if target.people else "holds no sample"
            return None if has_samples(self.change, target) else lack
        if not target.tubes and target.state != "received":
            return "gave no sample on this day; if they have now, add them as a walk-in first"
        return None if rules.has_come(as_sample(target), self.change.day.check_in) else "has not been checked in"

    def _why_not_due(self, match: Match, subpool: TubeRow) -> str | None:
        """Its full id is enough if it was due once, or if it shows a signal."""
        (pool,) = self.change.load_tubes([subpool.follows or ""])
        result = self.change.as_tube(pool).result
        if result not in (None, "negative"):
            return None
        if match.names_the_edition and (subpool.sealed_size is not None or match.entry.result in SIGNALS):
            return None
        return f"is a subpool that is not due, since pool {pool.pool} {'is negative' if result else 'has no result'}"

    def _own_tube(self, match: Match) -> TubeRow:
        change, sample = self.change, match.target
        assert isinstance(sample, SampleRow)
        held_in = [change.as_tube(tube) for tube in change.tubes_of([sample])]
        wanted = rules.follow_up(own_code(sample.number), sample.person, held_in)
        tube = change.add_tube(wanted.id, sample.pool or 0, wanted.round, wanted.follows)
        change.put_in(tube, sample)
        return tube

    @cached_property
    def _wells(self) -> WellDoubts:
        return well_doubts(self.change, self.source.plate)

    def _add_test(self, match: Match, tube: TubeRow, act: Act, former: str | None, named_by: str) -> None:
        change, result = self.change, match.entry.result
        if isinstance(match.target, SampleRow) and match.target.given_by in NOT_ASSUMED:
            change.receive(match.target, "own test")
        if tube.sealed_size is None:
            self.not_checked_in += [sample.person for sample in change.fix_contents(tube, "test")]
        if act in ("correction", "withdrawal"):
            gone = {test.id for test in entries.superseded(change.as_tube(tube).tests, result)}
            if self._names_other_diseases(change.as_tube(tube), match):
                gone |= {test.id for test in change.tests[tube.code] if test.diseases}
            for test in change.tests[tube.code]:
                test.stands = test.id not in gone
        test = TestRow(
            day_id=change.day.id,
            tube=tube.code,
            kind=match.key[0],
            subject=match.key[1],
            act=act,
            former=former,
            result=result,
            stands=result is not None,
            run=self.source.name,
            run_id=self.source.run_id,
            readings=[reading.model_dump() for reading in match.entry.readings],
            signals=match.entry.signals or None,
            diseases=match.entry.diseases or None,
            named_by=named_by,
            doubt=self._wells.held.get(tube.code) if result else None,
            author=change.author,
        )
        self.unproven += bool(test.doubt)
        change.session.add(test)
        change.tests[tube.code] = [one for one in [*change.tests[tube.code], test] if one.stands]
        change.touch(tube)
