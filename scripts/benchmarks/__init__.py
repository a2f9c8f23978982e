"""The measurements behind the figures in docs/. Each module prints Markdown from `main(folder)`."""
