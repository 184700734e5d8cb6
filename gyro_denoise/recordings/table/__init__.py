"""Text tables.

`text` decodes, `dialect` and `sentences` split, `layout` and `titles` find the names, and `rows`
reads the numbers. `names` and `columns` say which column is which. `scales`, `timing` and
`temperature` settle their units, with `units`, `clock` and `conventions`. `reader` makes a
recording of it all.
"""
