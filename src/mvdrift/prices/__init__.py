"""This package turns a user's file into a clean table of prices.

It does not depend on the market model. Its modules are:

reading                   has `read_prices`, which takes the steps below in turn
unpacking                 turns a file's bytes into numbered lines
date_columns, layout      find the dates, the rows of data and the headings
table, choosing           split the rows into columns, and choose the wanted column
cells, dates, vocabulary  interpret the text of a number, a date or a heading
cleaning                  checks every price history, from a file or from pandas
"""
