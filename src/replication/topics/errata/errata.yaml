# The errata, apart from the sign of N₂. Each has its id after "erratum-", and the arguments of `row`.
# `measured` names a study, and the key under which that holds the printed, corrected and true values.

s2-index:
  claim: "Term l of S₂ takes increment l; corrected to l + k, which is l counted from the start k."
  source: "S₂, after (4.14)"
  statement: rate
  weight: changes a scheme's output
  measured: [particle_errata, index]

benchmark-z:
  claim: "The test equation's Z is −X + Φη; corrected to −(1 + W)X + Φη."
  source: "around (4.24)"
  statement: curves
  weight: changes a scheme's output
  measured: [path_errata, benchmark_z]

benchmark-eta:
  claim: "The exponent in η is integrated from t; corrected to from 0."
  source: "(4.25)"
  statement: curves
  weight: changes a scheme's output
  measured: [path_errata, benchmark_eta]

filter-derivative:
  claim: "The derivative of the filter has the coefficient γ(1 − π); corrected to γ(1 − 2π)."
  source: "(4.3)"
  statement: derivative
  weight: a wrong formula that no scheme uses
  measured: [path_errata, filter_derivative]

deflated-wealth:
  claim: "The integrand of Yρ holds the hidden μ; corrected to its estimate b + γπ."
  source: "after (3.9)"
  statement: optimal-wealth
  weight: a wrong formula that no scheme uses
  measured: [path_errata, deflated_wealth]

innovation-start:
  claim: "The innovation starts from log S, which takes S₀ = 1."
  source: "(3.5)"
  statement: filter
  weight: a slip of notation

representation:
  claim: "The mean of Vρ is taken at time 0; read T."
  source: "(3.13), (3.14)"
  statement: completeness
  weight: a slip of notation

initial-wealth:
  claim: "The quoted formula's x₀ is this paper's y₀."
  source: "(3.15)"
  statement: optimal-wealth
  weight: a slip of notation

filter-start:
  claim: "The Euler filter starts from a constant c; read π₀."
  source: "after (4.12)"
  statement: rate
  weight: a slip of notation

euler-start:
  claim: "The Euler recursion starts at k = 1; read 0."
  source: "Section 2"
  statement: rate
  weight: a slip of notation

derivative-start:
  claim: "The recursion for the filter's derivative runs over j ≥ k; read j > k."
  source: "before (4.15)"
  statement: rate
  weight: a slip of notation
