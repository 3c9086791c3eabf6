"""What every other part uses: roles, findings, the report's model, and reading people's files."""
