% The search within one bag of the procedure for guarded rules: a model of the clauses that its conflicts came from.
%
% Clauses arrive in batches, as the search meets them, and the solver keeps what it has learnt. The atoms of a context's
% parent are assumptions, so an unsatisfiable core is a clause that the parent must obey.
%
% Input   atom(K,A)      batch K is the first to mention the atom A
%         clause(K,C)    batch K has the clause C
%         premise(C,A)   C needs A
%         head(C,A)      C is satisfied by A
%         avoid(K,A)     A would be an answer, so models without it come first (with --heuristic=Domain)
% Output  holds(A)       A is true in the model

#defined atom/2.
#defined clause/2.
#defined premise/2.
#defined head/2.
#defined avoid/2.

#show.

#program batch(k).

{ holds(A) } :- atom(k,A).

:- clause(k,C); holds(A) : premise(C,A); not holds(A) : head(C,A).

#heuristic holds(A) : avoid(k,A). [1,false]
