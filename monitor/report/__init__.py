"""The shift report in HTML, and the tables for a spreadsheet."""
