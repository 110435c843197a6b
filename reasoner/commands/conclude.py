"""The `entail` command, with a conclusion."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

from reasoner.commands.entail import entail_all
from reasoner.formats.dlgp import Writer
from reasoner.formats.extensions import SEMANTIC_WEB, split_name
from reasoner.formats.loading import expand, read_knowledge
from reasoner.fragments import CONCLUSIONS, require
from reasoner.logic import ConjunctiveQuery, InputError, KnowledgeBase, Place, Query, Rule, notify
from reasoner.logic.atoms import NOTES
from reasoner.logic.conclusions import Conclusion, as_query, as_rules, supposing, supposing_one_of
from reasoner.planning.preparation import bind_tables, with_tables_as_facts
from reasoner.planning.problem import Settings, Status
from reasoner.planning.warnings import expecting_undefined
from reasoner.results import EntailResult, Explanation, Verdict
from reasoner.runtime.budget import Budget
from reasoner.runtime.race import latest
from reasoner.sql.tables import Connection

WithData = Callable[[KnowledgeBase], tuple[KnowledgeBase, Connection | None]]

_FEW = 2  # rules that are asked about one by one
_EXPLAINED = 20  # statements
_TRUE = Query(0, (ConjunctiveQuery((), ()),))  # its result says only whether the premise is inconsistent


class _Checked(NamedTuple):
    statement: Rule
    kb: KnowledgeBase  # whose one query stands for it
    result: EntailResult


def conclude(
    premise: KnowledgeBase, path: str, with_data: WithData, settings: Settings, budget: Budget, explain: bool
) -> EntailResult:
    """It stops at the first statement that does not follow."""
    budget.allow(False)
    conclusion = latest(partial(_read, path, premise), budget.fixed(), None)
    if conclusion is None:
        return EntailResult(path, "partial", budget.spent, settings.method, "", "", "unknown")

    def decided(kb: KnowledgeBase, explain: bool = False, budget: Budget = budget) -> list[EntailResult]:
        kb, database = with_data(kb)
        with expecting_undefined():
            return entail_all(kb, settings, database, budget, explain, None)

    kb, stated = conclusion.premise, {rule[:2] for rule in premise.rules}
    statements = [rule for rule in as_rules(conclusion) if rule[:2] not in stated]
    facts = [rule for rule in statements if not rule.body]
    if len(facts) < len(statements):
        require(CONCLUSIONS, [*statements, *kb.rules])
    first, *results = decided(kb._replace(queries=(_TRUE, *map(as_query, facts))))
    if first.status == "inconsistent":
        why = decided(kb._replace(queries=(_TRUE,)), True)[0].explanation if explain else None
        return EntailResult(path, first.status, first.note, first.method, first.engine, first.variant, "entailed", why)
    checked = [_Checked(rule, kb._replace(queries=(as_query(rule),)), r) for rule, r in zip(facts, results)]
    is_refuted = any(result.verdict == "not-entailed" for result in results)
    rules = [] if is_refuted else [rule for rule in statements if rule.body]
    if not explain:
        rules = _not_known_to_follow(
            kb, rules, lambda kb: decided(kb, False, budget.within(budget.left() / 2))[0].verdict
        )
    for rule in rules:
        supposed = supposing(kb, rule)
        checked.append(_Checked(rule, supposed, *decided(supposed)))
        if _verdict(checked[-1]) == "not-entailed" or (_verdict(checked[-1]) == "unknown" and budget.left() <= 0):
            break
    failed = [c for verdict in ("not-entailed", "unknown") for c in checked if _verdict(c) == verdict][:1]
    writer = Writer(kb.prefixes)
    why = _explanation(failed or checked, writer, decided) if explain else None
    last = (failed or checked)[-1].result if checked else first
    verdict = _verdict(failed[0]) if failed else "entailed"
    note = first.note
    if verdict == "not-entailed":
        note = f"this does not follow: {_shown(failed[0].statement, writer)}"
    elif failed:
        cause = last.note or "it speaks of named individuals only, and does not follow for all individuals"
        note = f"it is not known whether this follows: {_shown(failed[0].statement, writer)}: {cause}"
    status: Status = "partial" if verdict == "unknown" else "complete"
    return EntailResult(path, status, note, last.method, last.engine, last.variant, verdict, why)


def _not_known_to_follow(
    kb: KnowledgeBase, rules: list[Rule], verdict: Callable[[KnowledgeBase], Verdict], may_all_follow: bool = True
) -> list[Rule]:
    """Many rules are asked about at once. If they do not all follow, halving brings a culprit near the front."""
    if len(rules) <= _FEW:
        return rules
    found = verdict(supposing_one_of(kb, rules)) if may_all_follow else "not-entailed"
    if found != "not-entailed":
        return [] if found == "entailed" else rules
    first, second = rules[: len(rules) // 2], rules[len(rules) // 2 :]
    if left := _not_known_to_follow(kb, first, verdict):
        return left + second
    return _not_known_to_follow(kb, second, verdict, may_all_follow=False)


def _verdict(checked: _Checked) -> Verdict:
    """A key or a SWRL rule was tested on any individuals, so a counterexample may be none."""
    is_for_names = any(atom.predicate.name.startswith(NOTES) for atom in checked.statement.body)
    return "unknown" if is_for_names and checked.result.verdict == "not-entailed" else checked.result.verdict


def _shown(statement: Rule, writer: Writer) -> str:
    is_axiom = statement.place and split_name(statement.place.source)[1] in SEMANTIC_WEB
    text = statement.label if is_axiom and statement.label else writer.rule(statement).replace(" :- .", ".")
    return f"{text} ({statement.place})" if statement.place else text


def _explanation(
    checked: Sequence[_Checked], writer: Writer, decided: Callable[[KnowledgeBase, bool], list[EntailResult]]
) -> Explanation:
    if len(checked) > _EXPLAINED:
        notify(f"only the first {_EXPLAINED} statements are explained")
    parts = [(_shown(c.statement, writer), decided(c.kb, True)[0].explanation) for c in checked[:_EXPLAINED]]
    found = [(statement, why) for statement, why in parts if why]
    if len(found) == 1:
        return found[0][1]
    text = "".join(f"  {statement}\n{why}" for statement, why in found) or "  the premise has every statement\n"
    return Explanation("proof", text, {"statements": [{"statement": s, **why.to_json()} for s, why in found]})


def _read(path: str, premise: KnowledgeBase) -> Iterator[Conclusion | None]:
    if split_name(path)[1] in SEMANTIC_WEB:
        from reasoner.formats.owl.conclusions import read_conclusion

        premise, claimed = read_conclusion(path, premise)
    else:
        files = expand([path])
        if any(split_name(file)[1] in SEMANTIC_WEB for file in files):
            raise InputError("a conclusion in OWL or RDF is one file", Place(path), "name that file")
        claimed = read_knowledge(KnowledgeBase(), files, (), (None, None, None))
        if not (claimed.facts or claimed.rules or claimed.queries or claimed.tables):
            raise InputError("this conclusion has no statement", Place(path), "check that the file was written whole")
        if claimed.una and not premise.una:
            raise InputError("@una is no statement that could follow", Place(path), "put it in the premise")
        if taken := set(claimed.tops).difference(premise.tops) & premise.predicates():
            raise InputError(
                f"@top {min(taken)} is an ordinary predicate of the premise", Place(path), "declare it there"
            )
        premise = premise._replace(tops=(*premise.tops, *claimed.tops), prefixes=claimed.prefixes + premise.prefixes)
        premise = premise._replace(decomposed=premise.decomposed + claimed.decomposed)
        if claimed.hidden:
            raise InputError("a conclusion cannot have hidden predicates", Place(path), "write its rules without them")
    if claimed.tables:
        bound, spelled = bind_tables(premise._replace(tables=claimed.tables))
        rows = with_tables_as_facts(KnowledgeBase(tables=bound.tables), spelled).facts
        claimed = claimed._replace(facts=claimed.facts + rows, tables=())
    yield Conclusion(premise, claimed)
