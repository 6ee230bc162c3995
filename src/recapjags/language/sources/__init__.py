"""What people have: models, data and initial values, in files, documents and R scripts."""
