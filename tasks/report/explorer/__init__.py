"""report.html: the document and the rows behind it, as one page that works offline."""
