"""Finite models, which bound the certain answers from above."""

from collections.abc import Iterator

from reasoner.chase.search import theory_of
from reasoner.engines import make_engine
from reasoner.fragments import COUNTERMODELS
from reasoner.planning.preparation import in_memory
from reasoner.planning.problem import AtMost, Consistency, Finding, Method, Problem, accepting, answers_of


@accepting(COUNTERMODELS)
def by_models(problem: Problem) -> Iterator[Finding]:
    """Upper bounds. `--max-depth` also limits the number of new elements."""
    from reasoner.chase.models import checked_models

    kb, settings = in_memory(problem)[:2]
    engine = make_engine(settings.engine)
    method = Method("countermodel", engine.name)
    possible = None
    for model in checked_models(theory_of(kb), engine, settings.max_depth):
        possible = [a & b for a, b in zip(possible or model.answers, model.answers)]
        yield Consistency(method)
        for number, rows in enumerate(possible):
            yield AtMost(number, method, len(rows), answers_of(number, method, rows, False).rows)
