"""What a chapter shows: computed prose, tables, figures and verdicts."""
