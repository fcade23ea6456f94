"""What headers and cells say, judged without a table at hand. The words are in lexicon.toml."""
