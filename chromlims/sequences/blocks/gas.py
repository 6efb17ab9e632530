"""These functions show the quantities of gas chromatography."""

from collections.abc import Mapping

from analysis.results.output import InjectionResult
from analysis.separation import gas
from chromlims.sequences.blocks.results import calculation_table
from chromlims.sequences.models import Run
from chromlims.web.formatting import NO_VALUE, format_number
from reports.blocks import Block, Section, Table, Text
from wording import gettext

_HINT = gettext(
    "Each quantity is shown where its inputs are known: the method's dead time, the conditions in "
    "the sequence's set-up, and the size and liquid phase in the column's record."
)


def _component_tables(table: Mapping[str, gas.Steps]) -> list[Block]:
    """Return tables with a row per quantity and a column per component, and then the calculations."""
    known = {symbol: step for steps in table.values() for symbol, step in steps.items()}
    blocks: list[Block] = []
    names = list(table)
    for group in (names[at : at + 7] for at in range(0, len(names), 7)):
        rows = [
            [
                gettext("{name} ({unit})", name=step.name, unit=step.unit) if step.unit else step.name,
                *(
                    format_number(table[name][symbol].value, 5) if symbol in table[name] else NO_VALUE
                    for name in group
                ),
            ]
            for symbol, step in known.items()
        ]
        blocks.append(Table([gettext("Quantity"), *group], rows, numeric=range(1, len(group) + 1)))
    steps = [
        Section(
            gettext("Calculations for {component}", component=name), [calculation_table(own.values())], True
        )
        for name, own in table.items()
    ]
    return [*blocks, *steps]


def retention_section(run: Run, injection: InjectionResult, *, folded: bool = False) -> list[Block]:
    inputs = run.inputs
    if inputs.conditions.mobile_phase != "gas" or not (table := gas.retention(inputs, injection)):
        return []
    body = _component_tables(table)
    if inputs.conditions.programmed:
        body.append(
            Text(
                gettext("Volumes and K are not given: they assume one temperature, and this is a programme."),
                "muted",
            )
        )
    if numbers := list(gas.separation_numbers(inputs.method, injection)):
        body.append(calculation_table(numbers))
    return [
        Section(gettext("GC retention in injection {position}", position=injection.position), body, folded)
    ]


def gas_section(run: Run) -> list[Block]:
    """Show the flow, the detector, and the retention in the ladder and the first other injection."""
    inputs, output = run.inputs, run.output
    if inputs.conditions.mobile_phase != "gas":
        return []
    used = [
        i
        for i in output.injections
        if not i.excluded and i.type != "blank" and any(n.component for n in i.peaks)
    ]
    dead_time = next((i.dead_time_min for i in used if i.dead_time_min), None)
    body: list[Block] = [Text(_HINT, "muted")]
    if flows := gas.flow(inputs.conditions, inputs.column, dead_time):
        body.append(Section(gettext("Flow and column"), [calculation_table(flows.values())]))
    ladders, others = [i for i in used if i.type == "ladder"], [i for i in used if i.type != "ladder"]
    for injection in ladders[:1] + others[:1]:
        body += retention_section(run, injection)
    if detector := gas.detector(inputs, output):
        body.append(Section(gettext("Detector"), _component_tables(detector)))
    return [Section(gettext("Gas chromatography"), body)]
