"""The last two steps of `sweep` and `judge`: assess all the evidence, and describe it."""

from collections.abc import Sequence

from verify.assessing import pooling
from verify.assessing.assessment import assess_sweeps
from verify.assessing.growth.finding import Basis, Finding
from verify.assessing.growth.over_eps import growth_over_eps
from verify.assessing.growth.over_size import growth_over_size
from verify.describing.entries import cell_entry, sweep_entry
from verify.measuring.evidence import SweepEvidence
from verify.outputs import Results
from verify.results.entries import Cell, Settings
from verify.results.outlines import outlines
from verify.results.versions import versions


def results_of(sweeps: Sequence[SweepEvidence], settings: Settings) -> Results:
    cells: list[Cell] = []
    entries = []
    for sweep, assessments in zip(sweeps, assess_sweeps(sweeps, settings), strict=True):
        assessed = [assessment.cell for assessment in assessments]
        entries.append(sweep_entry(sweep, assessed, _growth(sweep, assessed), first_index=len(cells)))
        cells += [cell_entry(assessment, settings) for assessment in assessments]
    networks = outlines({sweep.series.name: [point.case for point in sweep.series.points] for sweep in sweeps})
    methods = pooling.poolable_methods(cell for sweep in sweeps for cell in sweep.cells)
    tests = (pooling.pooled_test(m, cells, settings, pooling.SHARE * settings.level / len(methods)) for m in methods)
    return Results(
        settings=settings,
        versions=versions(),
        cells=tuple(cells),
        sweeps=tuple(entries),
        networks=networks,
        pooled=tuple(filter(None, tests)),
    )


def _growth(sweep: SweepEvidence, cells: Sequence[Cell]) -> Finding:
    if sweep.only_bounds:
        return Finding(Basis.ONLY_BOUNDS)
    return growth_over_size(cells) if sweep.series.over == "size" else growth_over_eps(sweep, cells)
