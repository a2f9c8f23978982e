deliverables = None
