"""An app for tests alone: jobs that wait or die on request, and a table with every kind of column."""
