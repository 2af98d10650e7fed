"""One algorithm a file. Each defines `search(run, **settings)`, just as a user's file does.

So that a setting without effect is refused before any work, a built-in one also declares what it `USES` of its `Search`
(if not the usual), the settings that are only `FOR_CONTINUOUS` controls, those that are `IDLE_WITH` some value of
another, and the `CEILINGS` that one setting puts on another.
"""
