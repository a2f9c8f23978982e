"""Files, and the text of keys.

A file of keys goes through these modules in turn, and none looks ahead to a later one:

    files, lines       bytes become text
    structure          the text becomes the text of each key, by one of three readers:
                       a format's own (marks, memory_files, sequences, source_arrays, documents),
                       that of a table (tables, columns), or that of a list
    decoding           a codec reads each key (notations, codecs)
    advice             if that fails, other options are tried on the file
    doubts             if it succeeds, warnings name what may not be meant

`messages` runs these steps.
"""
