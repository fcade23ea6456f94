"""The command line: parse, call, print. The commands are public; these modules are not."""
