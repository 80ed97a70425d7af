"""Each module here tests one part of the paper, or one of our extensions.

A topic holds studies, which measure, and rows, which judge the measurements. Its figure is drawn in
a notebook. Planning a run imports every topic, so a topic loads no heavy library at its top.
"""
