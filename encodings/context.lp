% The search within one bag of the procedure for guarded rules: a model of the clauses that its conflicts came from.
%
% Clauses arrive in batches, as the search meets them, and the solver keeps what it has learnt. The atoms of a context's
% parent are assumptions, so an unsatisfiable core is a clause that the parent must obey.
%
% The input comes from functions and not from facts, since each batch would index all earlier facts again.
%
% Input   @atoms(k)      the atoms that batch k is the first to mention
%         @clauses(k)    its clauses
%         @premises(C)   the atoms that the clause C needs
%         @heads(C)      those that satisfy it
%         @avoided(k)    they would be answers, so models without them come first (with --heuristic=Domain)
% Output  holds(A)       A is true in the model

#show.

#program batch(k).

{ holds(@atoms(k)) }.

:- C = @clauses(k); holds(A) : A = @premises(C); not holds(A) : A = @heads(C).

#heuristic holds(@avoided(k)). [1,false]
