"""One algorithm a file. Each defines `search(run, **settings)`, just as a user's file does."""
