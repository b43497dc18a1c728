"""Make one day's plan for a site: gather its inputs, plan, and adopt the result."""

from dataclasses import dataclass, replace
from datetime import timedelta

from sqlalchemy.orm import Session

from poolwise.days.figures import DayFigures
from poolwise.errors import InputError, counted
from poolwise.graph import ContactGraph, in_id_order
from poolwise.learning.assessment import assess
from poolwise.learning.past import TestedDay, with_everyone
from poolwise.learning.risks import EXPOSURE_DAYS, UNFITTED, Risks, fit_risks, raised_risk
from poolwise.options import DEFAULT_TRANSMISSION, PlanOptions
from poolwise.planning.plans import Previous
from poolwise.progress import Progress, silent
from poolwise.reading.rosters import RosterEntry, is_a_labs_list, roster_risk_values
from poolwise.risk_values import of_people, overlaid, without_columns
from service.analyses.plans import Draft, draft_plan
from service.context import Context
from service.days.consent import lacking_consent
from service.days.missed_retests import owing_a_retest
from service.days.opening import Grouping, attendance, open_day
from service.days.population import load_population
from service.days.recent_positives import recent_positives
from service.sites import learning
from service.sites.rosters import expected_on, stale_risk_columns
from service.sites.sites import SiteSettings
from service.storage.tables import Day, SampleRow, Site


@dataclass(frozen=True)
class DayInputs:
    graph_id: int
    graph: ContactGraph
    options: PlanOptions
    roster: list[RosterEntry]
    left_out: list[RosterEntry]
    prevalence_reason: str
    notes: list[str]
    exposed_by: set[str]  # recent positives
    past: list[TestedDay]  # empty if the site does not fit
    previous: Previous | None
    grouping: Grouping
    omega: float
    records: list[TestedDay]  # to learn risk from; empty if the graph has no risk columns


def plan_options(site: Site, **of_day: object) -> PlanOptions:
    """A site's setting applies to its plans if they have an option of that name."""
    shared = SiteSettings.model_fields.keys() & PlanOptions.model_fields.keys()
    return PlanOptions.parse({name: getattr(site, name) for name in shared} | of_day)


def gather_inputs(session: Session, day: Day) -> DayInputs:
    site = session.get_one(Site, day.site_id)
    population = load_population(session, site.id, site.graph_id)
    graph, gone = population.graph, population.gone
    recent = learning.days_with_results(session, site, day.date, learning.WINDOW_DAYS)
    history = [(past.date, DayFigures.model_validate(past.figures)) for past in recent]
    prevalence, reason = learning.smoothed_prevalence(site.prevalence, history, day.date)
    expected = expected_on(session, site.id, day.date, population)
    listed = [entry for entry in expected if entry.person not in gone]
    recorded = attendance(session, day)
    resting = recent_positives(session, site.id, day.date, site.leave_out_days)
    apart = resting | recent_positives(session, site.id, day.date, site.alone_days)
    coming = {entry.person: entry for entry in _as_recorded(listed, recorded, graph)}
    lacking = lacking_consent(session, site, coming)
    coming = {person: entry for person, entry in coming.items() if person not in lacking}
    owing = owing_a_retest(session, site.id, day.date).keys() - apart
    left_out = [coming.pop(person) for person in in_id_order(resting & coming.keys() - recorded.keys())]
    asked_alone = sum(entry.alone for entry in coming.values())
    roster = [
        entry.model_copy(update={"alone": True}) if person in apart or person in owing else entry
        for person, entry in coming.items()
    ]
    if not roster:
        raise InputError(
            "There is nobody to test: everyone is absent, has left, lacks consent, or is at home after a positive."
        )
    strangers = 0 if is_a_labs_list(listed, graph) else sum(entry.person not in graph.number for entry in roster)
    notes = [
        text.format(counted(count, "person", "people"))
        for count, text in (
            (len(expected) - len(listed), "Left out {} marked as having left."),
            (len(lacking), "Left out {} without consent. They still count as contacts."),
            (len(owing & coming.keys()), "Gave {} who missed a retest a pool of their own."),
            (len(left_out), "Left out {} who tested positive recently."),
            (strangers, "Pooled {} missing from the contact file."),
            (asked_alone, "Gave {} a pool of their own, as the roster asks."),
            (len(apart & coming.keys()), "Gave {} who tested positive recently a pool of their own."),
        )
        if count
    ]
    options = plan_options(site, prevalence=prevalence, seed=day.date.toordinal())
    exposed_by = recent_positives(session, site.id, day.date, EXPOSURE_DAYS)
    window = day.date - timedelta(learning.WINDOW_DAYS), day.date - timedelta(1)
    past = learning.settled_days(session, site.id, *window) if site.fit else []
    previous = learning.last_plan(session, day)
    grouping = Grouping(column := population.list_column(site), population.group_names(column))
    omega = learning.omega_of(recent, is_shuffled=site.method == "random" and not site.within)
    values = of_people(overlaid(graph.risk_values, roster_risk_values(listed)), coming)
    if stale := stale_risk_columns(session, site.id, day.date):
        values = without_columns(values, stale)
        notes.append(f"No roster for this date has {', '.join(map(repr, stale))}, so no risk was taken from that.")
    return DayInputs(
        graph_id=site.graph_id,
        graph=replace(graph, risk_values=values, consent=None),
        options=options,
        roster=roster,
        left_out=left_out,
        prevalence_reason=reason,
        notes=notes,
        exposed_by=exposed_by,
        past=past,
        previous=previous,
        grouping=grouping,
        omega=omega,
        records=learning.days_with_risk_columns(session, site.id, day.date) if values else [],
    )


def _as_recorded(listed: list[RosterEntry], recorded: dict[str, SampleRow], graph: ContactGraph) -> list[RosterEntry]:
    """The roster without its no-shows, and with whoever has come. A tube keeps the barcode that it came with."""
    entries = {entry.person: entry for entry in listed}
    for person, sample in recorded.items():
        entry = entries.pop(person, None) or RosterEntry(person=person, label=sample.label)
        if sample.state == "received":
            kept = {"barcode": sample.barcode or entry.barcode, "alone": sample.alone or entry.alone}
            entries[person] = entry.model_copy(update=kept)
    owners = {sample.barcode: person for person, sample in recorded.items() if sample.barcode and person in entries}
    if taken := [one.barcode for one in entries.values() if owners.get(one.barcode, one.person) != one.person]:
        raise InputError(f"The roster gives the barcode {taken[0]!r} to someone else than the person who came with it.")
    return [
        entry.model_copy(update={"label": entry.label or graph.labels.get(person, "")})
        for person, entry in entries.items()
    ]


def plan_day(inputs: DayInputs, progress: Progress = silent) -> Draft:
    """A site that has set a transmission of its own keeps it."""
    from poolwise.learning.fit import fit_model  # the web process imports this module, and needs no compiler

    graph, options, fit, risks = inputs.graph, inputs.options, None, UNFITTED
    if any(day.positive for day in inputs.past):
        everyone = with_everyone(graph, inputs.past)
        fit, risks = fit_model(everyone, inputs.past, options), Risks(fit_risks(everyone, inputs.past).per_contact)
        has_own = options.transmission != DEFAULT_TRANSMISSION
        fit.used = ["transmission", "swing"] if len(graph.pairs) and not has_own else ["swing"]
        options = options.model_copy(update=fit.model_dump(include=set(fit.used)))
    tested = [entry.person for entry in inputs.roster]
    found = assess(graph, tested, inputs.records, inputs.exposed_by, risks, options.prevalence or 0, is_forecast=True)
    options = options.model_copy(update={"prevalence": found.prevalence})
    draft = draft_plan(
        found.graph, options, progress, inputs.roster, inputs.previous, fit, found.suspects, found.learned
    )
    if met := len(raised_risk(graph, inputs.exposed_by, risks)):
        draft.summary.notes.append(f"Raised the risk of {counted(met, 'person', 'people')} who met a recent positive.")
    draft.summary.notes += inputs.notes
    draft.summary.omega = inputs.omega
    return draft


def adopt_plan(context: Context, day: Day, inputs: DayInputs, draft: Draft) -> None:
    day.prevalence_used, day.prevalence_reason = draft.summary.options.prevalence, inputs.prevalence_reason
    if day.prevalence_used != inputs.options.prevalence:
        day.prevalence_reason += " Adjusted for this day's risk columns."
    day.risk_values = dict(inputs.graph.risk_values) or None
    alone = {entry.person for entry in [*inputs.roster, *inputs.left_out] if entry.alone}
    open_day(context, day, draft, inputs.graph_id, inputs.left_out, alone, inputs.grouping)
