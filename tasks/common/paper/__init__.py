"""Blocks on paper: tables laid out, charts drawn as SVG, and the pages typeset."""
