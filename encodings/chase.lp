% The disjunctive chase: each model is one branch.
%
% The user's facts and rules are added as ordinary ASP, so that the grounder joins them with its own indexes.
% A disjunctive rule becomes   trigger(R,F) :- body.   and, for its I-th disjunct,   atom :- pick(R,F,I).
% Nulls are Skolem terms over the frontier F.
%
% Input   trigger(R,F)    the body of rule R matches, with frontier F
%         disjuncts(R,N)  rule R has N disjuncts
%         constants(N)    the constants are 0 to N-1
%         same(X,Y)       X = Y has been derived
%         una             distinct constants are distinct things
% Output  pick(R,F,I)     this branch takes the I-th disjunct
%         named(X)        X is a constant, and so may be in an answer
%
% Entailing a union of conjunctive queries needs no minimal models, so a choice rule does what a disjunctive
% head would, in NP. Certain answers are the cautious consequences.

#defined trigger/2.
#defined disjuncts/2.
#defined constants/1.
#defined same/2.
#defined una/0.

{ pick(R,F,1..N) } = 1 :- trigger(R,F), disjuncts(R,N), N != 2.

% The usual case needs no counting, which saves a quarter of the time.
{ pick(R,F,1) } :- trigger(R,F), disjuncts(R,2).
  pick(R,F,2)   :- trigger(R,F), disjuncts(R,2), not pick(R,F,1).

named(0..N-1) :- constants(N).

:- una, same(X,Y), named(X), named(Y), X != Y.

#show.
