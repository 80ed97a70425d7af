"""This package turns a user's file into a clean table of prices. It knows nothing of markets.

reading                   `read_prices`, which takes the steps below in turn
unpacking                 turns a file's bytes into numbered lines
date_columns, layout      where the dates, the rows and the headings are
table, choosing           the columns, and which of them is wanted
cells, dates, vocabulary  what a number, a date or a heading means
cleaning                  checks every price history, from a file or from pandas
"""
