"""What a paper on a new correlation holds, as LaTeX and as a workbook."""
