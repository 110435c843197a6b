"""What `compose` and `parallelise` share: the rules that they take, and their result."""

from reasoner.formats.dlgp import describe
from reasoner.fragments import Fragment, require
from reasoner.logic import TOP, KnowledgeBase, Rule, Unsupported, notify
from reasoner.logic.normal import normalise
from reasoner.logic.questions import without_questions
from reasoner.planning.solving import skipped_note
from reasoner.results import RuleSet, status_of


def conjunctive_rules(kb: KnowledgeBase, fragment: Fragment) -> list[Rule]:
    rules = without_questions(normalise(kb._replace(queries=()))).rules
    require(fragment, rules)
    for rule in rules:
        if any(atom.predicate == TOP for atom in rule.body):
            cause = f"rules cannot be composed if only @top or '=' binds a variable: {describe(rule)}"
            raise Unsupported(cause, rule.place, "bind the variable with an ordinary atom")
    if constraints := sum(rule.is_constraint for rule in rules):
        notify(f"{constraints} constraint(s) derive nothing, and are left out")
    return [rule for rule in rules if rule.head]


def rule_set(kb: KnowledgeBase, text: str, statements: list[str], note: str) -> RuleSet:
    note = note or skipped_note(kb.skipped)
    details, rows = {"rules": statements, "size": len(statements)}, [(statement,) for statement in statements]
    return RuleSet(status_of(note), note, text, details, (("rule",), rows), tuple(statements))
