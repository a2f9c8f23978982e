"""Files, and the text of keys.

A file of keys goes through these modules in turn, and none looks ahead to a later one:

    files, lines       bytes become lines of text
    structure          the lines become entries, from the file alone (tables, columns, memory_files)
    decoding           a codec reads each entry (notations, codecs)
    advice             if that fails, other options are tried on the file

`messages` runs these steps.
"""
