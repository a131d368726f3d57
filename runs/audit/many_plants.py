"""Several plants' audits, each in a process of its own. One plant's failure never stops another."""

import multiprocessing
import os
import threading
import traceback
from collections.abc import Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool

from threadpoolctl import threadpool_limits

from ...model.findings import InputError
from ...pipeline.sizing.model import Progress
from ...pipeline.threads import cores
from ...reports.audit.outcome import BREACHED, CRASHED, DONE, UNUSABLE, WORST_FIRST, Outcome
from ...reports.audit.standing import Standing
from ...reports.audit.summary import summary_of
from ..system_errors import file_trouble
from .cluster import on_cluster
from .one_plant import run_audit
from .plant_jobs import Job, Work

_MOST_ON_WINDOWS = 61


def audit_plant(job: Job, progress: Progress | None = None) -> Outcome:
    """Audit one plant, and turn any error into its outcome."""
    if job.fault:
        return Outcome(job.name, UNUSABLE, job.fault)
    try:
        # Plants are the unit of parallel work, and one thread gives the same digits on any number of cores.
        with threadpool_limits(1):
            run = run_audit(job.case, job.readings, job.history, progress, units=job.units)
        standing, case = Standing(run.audit), run.audit.plant.case
        return Outcome(
            job.name,
            BREACHED if run.breaches else DONE,
            summary_of(run),
            case.name,
            case.settings.economics.currency,
            standing.clock.period(standing.present.row) if standing.present else "",
            standing.present,
            standing.best_cleaning,
            tuple(breach.message for breach in run.breaches),
            len(standing.doubts),
            standing.has_limits,
            case.settings.report.units,
            case.settings_place,
        )
    except InputError as error:
        return Outcome(job.name, UNUSABLE, str(error))
    except OSError as error:
        return Outcome(job.name, UNUSABLE, file_trouble(error))
    except Exception:
        return Outcome(job.name, CRASHED, f"This is a fault in Pinchline.\n{traceback.format_exc().rstrip()}")


def audit_plants(
    jobs: Sequence[Job],
    processes: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    work: Work = audit_plant,
) -> list[Outcome]:
    """The outcomes in the order of the jobs. By default every local core is used."""
    processes = min(processes or cores(), len(jobs), _MOST_ON_WINDOWS)
    if scheduler is not None:
        finished = on_cluster(work, jobs, scheduler)
    elif len(jobs) > 1:
        finished = _in_processes(work, jobs, processes)
    else:
        finished = (work(job) for job in jobs)
    outcomes: dict[str, Outcome] = {}
    for outcome in finished:
        outcomes[outcome.name] = outcome
        if progress:
            progress(f"{len(outcomes)} of {len(jobs)} plants", len(outcomes) / len(jobs))
    return [outcomes[job.name] for job in jobs]


def worst_status(outcomes: Sequence[Outcome]) -> int:
    return min((outcome.status for outcome in outcomes), key=WORST_FIRST.index)


def _in_processes(work: Work, jobs: Sequence[Job], processes: int) -> Iterator[Outcome]:
    lost: list[Job] = []
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _end_with_parent)
    try:
        futures = {pool.submit(work, job): job for job in jobs}
        for future in as_completed(futures):
            try:
                yield future.result()
            except BrokenProcessPool:
                lost.append(futures[future])
    except BaseException:
        pool.shutdown(wait=False, cancel_futures=True)
        raise
    pool.shutdown()
    # A process that dies takes the whole pool with it, so each unfinished plant gets another try, alone.
    for job in lost:
        if len(jobs) > 1:
            yield from _in_processes(work, [job], 1)
        else:
            yield Outcome(job.name, CRASHED, "Its process was killed, perhaps for lack of memory. Run it alone.")


def _end_with_parent() -> None:
    """A worker whose parent is killed would otherwise wait for work for ever."""

    def watch() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(CRASHED)

    threading.Thread(target=watch, daemon=True).start()
