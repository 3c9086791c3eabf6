"""The methods' rules, one check to a file. Each takes measurements and limits, and returns findings.

In every file, `cited` is the citation that a finding carries, such as "8260D 11.4.3".
"""
