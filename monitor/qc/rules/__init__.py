"""One file a check. Rules take measurements and limits and give findings: no I/O, no display, no clock."""
