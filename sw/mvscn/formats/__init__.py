"""What users write and keep: text files, keys in their codecs, settings and images."""
