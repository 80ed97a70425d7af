"""Each module here, a "topic", tests one part of the paper or one of our extensions of it.

A topic holds seeded simulations, declared with `study`, and tests of their results, declared with
`row`. Its figure is drawn in a notebook. The workflow imports every topic each time that it starts,
so a topic should not import a slow library at its top.
"""
