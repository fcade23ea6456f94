"""Age or calendar: is a rise the items' wear, or a change in time?"""
