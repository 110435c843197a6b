"""A pivotal rewriting as non-recursive Datalog, so that nothing is multiplied out."""

from itertools import count

from reasoner.logic import (
    Atom,
    Atoms,
    ConjunctiveQuery,
    Predicate,
    Program,
    Rule,
    Term,
    Variable,
    general_atom,
    substitute,
    variables,
)
from reasoner.logic.normal import bind_answer
from reasoner.rewriting.breadth_first import Factor, Pivotal, Product
from reasoner.rewriting.hierarchy import Hierarchy
from reasoner.rewriting.unfolding import Keep, everything, specialisations, with_names


def compact(pivotal: Pivotal, hierarchy: Hierarchy, space: str, keep: Keep = everything) -> Program:
    """One auxiliary predicate for all that implies an atom, and one for each part; their names start with `space`."""
    rules: list[Rule] = []
    views: dict[Predicate, Predicate | None] = {}
    numbers = count(1)

    def view(predicate: Predicate) -> Predicate | None:
        if predicate not in views:
            atom = general_atom(predicate)
            bodies = specialisations(atom, hierarchy, keep, "Y")
            views[predicate] = predicate if bodies else None
            if bodies and bodies != [atom]:
                name = "".join(c for c in predicate.name.rpartition("#")[2].rpartition("/")[2] if c.isalnum())
                own = views[predicate] = Predicate(f"{space}any{next(numbers)}_{name[-30:]}", predicate.arity)
                rules.extend(Rule((body,), ((Atom(own, atom.terms),),)) for body in bodies)
        return views[predicate]

    def over_views(factor: Factor) -> list[ConjunctiveQuery]:
        possible = [c for c in factor.queries if all(any(keep(p) for p, _ in hierarchy.below(a[0])) for a in c.atoms)]
        return [c._replace(atoms=tuple(Atom(view(p) or p, terms) for p, terms in c.atoms)) for c in possible]

    def joined(product: Product) -> list[ConjunctiveQuery]:
        unions = [over_views(factor) for factor in product.factors]
        if len(unions) == 1 or not all(unions):
            return unions[0] if all(unions) else []
        atoms: Atoms = ()
        for number, (factor, union) in enumerate(zip(product.factors, unions)):
            shared = tuple(product.answer[position] for position in factor.positions)
            if len(union) == 1 and union[0].answer == product.answer:
                local: dict[Term, Term] = {
                    v: Variable(f"{v.name}_{number}") for v in variables(union[0].atoms) if v not in shared
                }
                atoms += substitute(union[0].atoms, local)
                continue
            part = Predicate(f"{space}part{next(numbers)}", len(shared))
            for c in union:
                head, body, _ = bind_answer(ConjunctiveQuery(tuple(c.answer[p] for p in factor.positions), c.atoms))
                rules.append(Rule(body, ((Atom(part, head),),)))
            atoms += (Atom(part, shared),)
        return [ConjunctiveQuery(product.answer, atoms)]

    disjuncts = with_names((c for product in pivotal.products for c in joined(product)), pivotal.query)
    return Program(tuple(rules), pivotal.query._replace(disjuncts=disjuncts))
