"""Reports to sign: of runs as HTML, and of a campaign as HTML or a workbook."""
