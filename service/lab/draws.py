"""Which other wells and tubes of its day a sample gives to."""

from collections import Counter
from collections.abc import Sequence
from itertools import takewhile

from poolwise.days.names import own_code
from service.days.ledger import Ledger
from service.lab.plates import Plate, plates_of
from service.storage.tables import SampleRow


def other_shares(ledger: Ledger, plate: Plate, samples: Sequence[SampleRow]) -> dict[str, tuple[int, ...]]:
    """By person, how many samples share each: all their pools, and the follow-ups that came before this plate."""
    codes = {one.person: {*one.tubes, own_code(one.number)} for one in samples}
    tubes = ledger.load_tubes(code for theirs in codes.values() for code in theirs)
    sizes, fillings = {tube.code: len(tube.people) or 1 for tube in tubes}, _other_fillings(ledger, plate)
    return {
        person: tuple(sizes.get(code, 1) for code in theirs for _ in range(fillings[code]))
        for person, theirs in codes.items()
    }


def _other_fillings(ledger: Ledger, plate: Plate) -> Counter[str]:
    """How often each loaded tube is made. A follow-up can be on several plates in turn, or be tested with no plate."""
    plates = plates_of(ledger).values()
    if not plate.is_follow_up:
        others = [one for one in plates if not one.is_follow_up and one.name != plate.name]
        return Counter(code for one in others for code in one.tubes.values())
    earlier = takewhile(lambda one: one.name != plate.name, plates)
    on_plates = Counter(code for one in earlier for code in one.tubes.values())
    # A further test may be of the same filling, so a tube that was tested off the plates counts once.
    made_by_hand = {code for code, tests in ledger.tests.items() if tests} - set(plate.tubes.values())
    return on_plates | Counter(made_by_hand)
