from typing import get_args

import pytest

import poolwise
from poolwise import catalogue
from poolwise.options import PlanOptions, ReplayOptions, StudyOptions
from poolwise.planning.designs import DESIGNS
from poolwise.planning.methods import LINES
from poolwise.reading.options import CONTACT_OPTIONS, HISTORY_OPTIONS, RUN_OPTIONS
from poolwise.terms.options import TermOptions
from poolwise.theory import options

TAKEN = {
    "read": CONTACT_OPTIONS,
    "history": HISTORY_OPTIONS,
    "results": RUN_OPTIONS,
    "replay": ReplayOptions.model_fields,
    "plan": PlanOptions.model_fields,
    "study": StudyOptions.model_fields,
    "term": TermOptions.model_fields,
    "line": options.LineOptions.model_fields,
    "sweep": options.SweepOptions.model_fields,
    "simulate": options.SimulationOptions.model_fields,
    "pool_prevalence": options.PoolCountsOptions.model_fields,
    "dilution": options.DilutionOptions.model_fields,
}


@pytest.mark.parametrize("function", TAKEN)
def test_a_functions_typed_keywords_are_the_options_it_takes(function):
    (keywords,) = get_args(getattr(poolwise, function).__annotations__["options"])
    assert set(keywords.__annotations__) == set(TAKEN[function])


def test_the_catalogue_lists_what_the_planner_has():
    assert set(get_args(catalogue.Method)) == catalogue.METHODS.keys() == {"optimized", *LINES}
    assert set(get_args(catalogue.Design)) == catalogue.TRAITS.keys() == DESIGNS.keys()
