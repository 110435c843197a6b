"""Each ASP program on its own, with its documented input."""

from reasoner.engines.asp.solver import ground


def solve(names, facts, *options):
    control = ground(names, facts, *options)
    with control.solve(yield_=True) as handle:
        return sorted(sorted(map(str, model.symbols(shown=True))) for model in handle)


def test_homomorphism_solves_exactly_the_solvable_problems():
    loop_to_edge = "source(0,0,7,0,1). source(0,0,7,1,1). target(0,0,7,0,1). target(0,0,7,1,2)."
    edge_to_loop = "source(1,0,7,0,1). source(1,0,7,1,2). target(1,0,7,0,5). target(1,0,7,1,5)."
    other_constant = "source(2,0,7,0,-1). target(2,0,7,0,-2)."
    found = solve(["homomorphism"], loop_to_edge + edge_to_loop + other_constant, "--heuristic=Domain")
    assert found == [["holds(1)", "image(1,1,5)", "image(1,2,5)"]]


def test_piece_unifier_takes_whole_pieces():
    # p(1,3), p(2,3), p(4,5) against the head p(8,9), where 9 is existential
    query = "".join(f"query(0,{a},0,0,{x}). query(0,{a},0,1,{y})." for a, (x, y) in enumerate([(1, 3), (2, 3), (4, 5)]))
    facts = query + "head(0,0,0,0,8). head(0,0,0,1,9). existential(0,9). local(0,1..5)."
    first, second = ["unify(0,0,0)", "unify(0,1,0)"], ["unify(0,2,0)"]
    assert solve(["piece_unifier"], facts, "0") == [first, first + second, second]
    assert solve(["piece_unifier"], facts + "single_piece(0).", "0") == [first, second]
    assert solve(["piece_unifier"], facts.replace("1..5", "4..5"), "0") == [second]


def test_disjunctive_unifier_joins_partitions():
    merges = "option(0,0). term(0,0,0,1). term(0,0,1,1)."
    two_constants, one = "option(1,0). term(1,0,0,-1). term(1,0,1,-2).", "option(1,1). term(1,1,0,-1). term(1,1,1,3)."
    assert solve(["disjunctive_unifier"], merges + two_constants + one, "0") == [["pick(0,0)", "pick(1,1)"]]


def test_chase_has_one_model_for_each_branch():
    facts = "trigger(0,a). disjuncts(0,2). constants(2). same(0,1) :- pick(0,a,2). #show pick/3."
    assert solve(["chase"], facts, "0") == [["pick(0,a,1)"], ["pick(0,a,2)"]]
    assert len(solve(["chase"], facts.replace("disjuncts(0,2)", "disjuncts(0,3)"), "0")) == 3
    assert solve(["chase"], facts + "una.", "0") == [["pick(0,a,1)"]]


def test_countermodel_picks_one_witness():
    facts = "trigger(0,a). disjuncts(0,1). invents(0,1,z). element(1;2). #show witness/4."
    assert solve(["chase", "countermodel"], facts, "0") == [["witness(0,a,z,1)"], ["witness(0,a,z,2)"]]
