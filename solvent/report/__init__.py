"""The text report, the JSON record and other files, each made from results alone; and the comparison of reports."""
