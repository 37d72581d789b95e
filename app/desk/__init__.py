"""The planner's desk: a web server over the same functions as the command line."""
