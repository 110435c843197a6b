"""The `analyze` command."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import chain
from typing import Any, NamedTuple

from reasoner.analysis import properties as tests
from reasoner.analysis.dependencies import DependencyGraph, dependency_graph
from reasoner.analysis.layers import computing_in_recursion, layers
from reasoner.analysis.properties import NAMES, SEMANTIC, Property
from reasoner.analysis.termination import methods_that_end, rewriting_always_ends, rewriting_ends
from reasoner.analysis.unrewritable import unrewritable_query
from reasoner.commands.pictures import dependency_picture
from reasoner.datalog.locality import Obstacle
from reasoner.datalog.rewriting import why_rewritable
from reasoner.engines import Engine, make_engine
from reasoner.formats.dlgp import Writer, describe
from reasoner.fragments import ANALYSIS, DATALOG, POLYNOMIAL, REWRITING, accepts, require
from reasoner.logic import InputError, KnowledgeBase, Query, Rule, predicates
from reasoner.logic.normal import normalise, with_domain
from reasoner.logic.questions import bodies, query_bodies
from reasoner.logic.relevance import query_predicates, relevant_rules
from reasoner.logic.tests import question_of
from reasoner.planning.problem import Settings
from reasoner.planning.solving import skipped_note
from reasoner.results import Analysis, status_of
from reasoner.runtime.budget import Budget
from reasoner.runtime.race import Race

_SEARCH_SECONDS = 4.0  # by default, for the properties whose tests may never end
_LISTED = 8
_PREMISES = ("acyclic-dependencies", "jointly-acyclic", *SEMANTIC)


_Search = Callable[[Sequence[Rule], Engine, int | None], Iterator[Property]]


class _Advice(NamedTuple):
    section: str
    text: str
    details: dict[str, Any]


def analyze(source: KnowledgeBase, settings: Settings, budget: Budget, syntactic: bool) -> Analysis:
    asked = normalise(source)
    require(ANALYSIS, asked.rules)
    layered = _layers(asked)
    kb = normalise(source._replace(queries=()))  # a negated query atom would count as a rule
    kb = with_domain(kb, kb._replace(tables=()))
    rules = [rule for rule in kb.rules if rule.head]
    known = {found.name: found for found in tests.undefined_properties(rules)}
    graphs: list[DependencyGraph] = []
    advice: list[_Advice] = []
    searching = False

    def learn(found: Property | DependencyGraph | _Advice) -> bool:
        """Says whether the last search has nothing left to settle."""
        if isinstance(found, Property):
            known.setdefault(found.name, found)
            if found.name in _PREMISES:
                for implied in chain(tests.consequences(rules, known), tests.consequences(rules, known)):
                    known.setdefault(implied.name, implied)
        elif isinstance(found, DependencyGraph):
            graphs.append(found)
            learn(tests.dependency_property(found, kb.rules))
        else:
            advice.append(found)
        return searching and len(known) == len(NAMES)

    race = Race(budget)
    budget.allow(True)
    race.add(partial(_syntax, rules))
    race.add(partial(_structure, kb, asked, settings))
    race.run(learn)
    searches = [
        search
        for search, names in (
            (tests.model_faithful, SEMANTIC[:1]),
            (tests.stability, SEMANTIC[1:3]),
            (tests.by_parallelising, SEMANTIC[2:]),
        )
        if not (syntactic or budget.spent or all(name in known for name in names))
    ]
    budget.allow(False, _SEARCH_SECONDS)
    for search in searches:
        race.add(partial(_search, search, rules, settings))
    searching = True
    race.run(learn)
    wanted = [name for name in NAMES if not (syntactic and name in SEMANTIC)]
    open_ones = [name for name in wanted if name not in known]
    note = f"not settled: {', '.join(open_ones)} ({budget.spent or 'no test could tell'})" if open_ones else ""
    listed = [known.get(name) or Property(name, None, "not settled") for name in NAMES]
    advice += _methods(kb, known) + layered
    if len(asked.hidden) > len(kb.hidden):
        text = "none of that covers the queries with negated atoms, each of which acts as one more disjunctive rule"
        advice.append(_Advice("caveats", text, {"note": text}))
    return _report(kb, listed, graphs[0] if graphs else None, advice, note)


def _syntax(rules: Sequence[Rule]) -> Iterator[Property]:
    known = {}
    for found in tests.syntactic_properties(rules):
        known[found.name] = found
        yield found
    yield from tests.plain_properties(rules, known)


def _search(search: _Search, rules: Sequence[Rule], settings: Settings) -> Iterator[Property]:
    return search(rules, make_engine(settings.engine), settings.max_depth)


def _structure(kb: KnowledgeBase, asked: KnowledgeBase, settings: Settings) -> Iterator[DependencyGraph | _Advice]:
    engine, writer = make_engine(settings.engine), Writer(kb.prefixes)
    yield dependency_graph(kb.rules, engine)
    for query in asked.queries:
        reason = rewriting_ends(asked.rules, query)
        if not reason and (reason := rewriting_ends(relevant_rules(asked.rules, query_predicates([query]))[0], query)):
            reason = f"leaving out the rules that cannot matter, {reason}"
        rules, read = relevant_rules(asked.rules, query_predicates([query]))
        if any(map(question_of, read)):  # the query inside each `not` needs a rewriting too
            reason = rewriting_always_ends(rules) if accepts(REWRITING, [*rules, *query_bodies([query])]) else ""
        text = f"[{query.label}] " + (
            f"has a UCQ rewriting: {reason}" if reason else "is not known to have a UCQ rewriting"
        )
        details = {"query": query.label, "rewritable": True if reason else None, "reason": reason}
        more, datalog = _datalog(asked, query, has_union=bool(reason))
        yield _Advice("queries", text + (more and f"\n  it {more}"), details | datalog)
    if not asked.queries:
        more, datalog = _datalog(asked, None)
        every = "each query of one atom" if any(rule.is_disjunctive for rule in asked.rules) else "each query"
        yield _Advice("datalog", f"{every} {more}" if datalog["datalog"] else f"some query {more}", datalog)
    disjunctive = [rule for rule in kb.rules if rule.is_disjunctive]
    names = {predicate.name for predicate in predicates(kb.atoms())} if disjunctive else set()
    link = next(name for n in range(len(names) + 1) if (name := f"link{n or ''}") not in names)
    for rule in disjunctive:
        if hard := unrewritable_query(rule, link, engine):
            shown, question = describe(rule, kb.prefixes), writer.conjunctive_query(hard)
            text = f"with only the rule {shown}\n  this query has no UCQ rewriting: {question}"
            yield _Advice("unrewritable", text, {"rule": shown, "query": question})


def _datalog(kb: KnowledgeBase, query: Query | None, has_union: bool = False) -> tuple[str, dict[str, Any]]:
    """Whether `rewrite --to datalog` is sure to succeed, as the end of a sentence and for JSON."""
    reason, holds = "there is equality in a head, or a test", False
    if accepts(DATALOG, bodies(kb)):
        if has_union:
            return "", {"datalog": True, "datalog_reason": "it has a UCQ rewriting"}
        try:
            reason = why_rewritable(kb.rules, query)
            holds = bool(reason)
        except Obstacle as obstacle:
            reason = obstacle.described(kb.prefixes)
    text = "has a Datalog rewriting" if holds else "is not known to have a Datalog rewriting"
    return text + (reason and f": {reason}"), {"datalog": holds or None, "datalog_reason": reason}


def _methods(kb: KnowledgeBase, known: dict[str, Property]) -> list[_Advice]:
    """A sufficient test that fails proves nothing, so no method is ever said not to finish."""
    holding = {name for name, found in known.items() if found.holds}
    applies = {"rewrite": accepts(REWRITING, kb.rules), "ndl": accepts(POLYNOMIAL, kb.rules)}
    advice, endless = [], computing_in_recursion(kb.rules)
    if endless:
        text = f"this rule can compute new values for ever: {describe(endless, kb.prefixes)}"
        advice.append(_Advice("caveats", text, {"note": text}))
    for method, ends in methods_that_end(kb.rules, holding, may_split="linear" in known).items():
        reason = "" if endless else ends
        applicable = applies.get(method, True)
        if reason:
            verdict = f"is sure to finish, because {reason}"
        else:
            verdict = "may or may not finish" if applicable else "does not apply"
        details = {"method": method, "finishes": True if reason else None, "applies": applicable, "reason": reason}
        advice.append(_Advice("methods", f"--method {method} {verdict}", details))
    return advice


def _layers(kb: KnowledgeBase) -> list[_Advice]:
    writer, advice = Writer(kb.prefixes), []
    asking = {q: (atom, rule.place) for rule in bodies(kb) for atom in rule.body if (q := question_of(atom.predicate))}
    for number, layer in enumerate(layers(kb), 1):
        for question in layer:
            atom, place = asking.get(question.predicate, (None, None))
            test = writer.atom(atom) if atom else "!="
            text = f"layer {number}: {test}{f' ({place})' if place else ''}, from {len(question.part)} rule(s)"
            part = [describe(rule, kb.prefixes) for rule in question.part]
            advice.append(_Advice("layers", text, {"layer": number, "test": test, "rules": part}))
    return advice


def _report(
    kb: KnowledgeBase, found: Sequence[Property], graph: DependencyGraph | None, advice: Sequence[_Advice], note: str
) -> Analysis:
    lines, reasons = [f"{len(kb.rules)} rule(s) and constraint(s)", ""], {}
    for name, holds, reason, rules in found:
        blamed = [describe(rule, kb.prefixes) for rule in rules]
        lines.append(f"{name:24}{({True: 'yes', False: 'no', None: 'unknown'})[holds]:9}{reason}".rstrip())
        lines += [f"{'':35}{text}" for text in _some(blamed)] if holds is False else []
        reasons[name] = {"reason": reason, "rules": blamed}
    names = [rule.label or (str(rule.place) if rule.place else f"rule {n}") for n, rule in enumerate(kb.rules, 1)]
    details: dict[str, Any] = {"properties": {p.name: p.holds for p in found}, "reasons": reasons}
    if graph:
        cyclic = [c for c in graph.components if len(c) > 1 or c[0] in graph.triggers[c[0]]]
        edges = sum(map(len, graph.triggers))
        lines += ["", f"{edges} dependencies; {len(graph.components)} component(s), {len(cyclic)} of them recursive"]
        lines += [f"  {text}" for text in _some([", ".join(_some([names[n] for n in c])) for c in cyclic])]
        details["dependencies"] = {"rules": names, "triggers": graph.triggers, "components": graph.components}
    for section in ("layers", "methods", "caveats", "queries", "datalog", "unrewritable"):
        texts = [item.text for item in advice if item.section == section]
        lines += ["", *texts] if texts else []
        details[section] = [item.details for item in advice if item.section == section]

    def picture() -> str:
        if graph is None:
            raise InputError("the budget ran out before the dependencies were known", hint="raise --timeout")
        return dependency_picture(graph, kb.rules, kb.prefixes)

    note = note or skipped_note(kb.skipped)
    table = (("property", "holds", "reason"), [p[:3] for p in found])
    return Analysis(status_of(note), note, "\n".join(lines) + "\n", details, table, details["properties"], picture)


def _some(texts: list[str]) -> list[str]:
    return texts if len(texts) <= _LISTED else [*texts[:_LISTED], f"and {len(texts) - _LISTED} more"]
