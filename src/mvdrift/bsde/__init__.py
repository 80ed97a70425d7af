"""Linear BSDEs with Markov coefficients, and the schemes that solve them."""
