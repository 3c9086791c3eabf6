"""Raw GC/MS files and the signal in them. No EPA rule lives here."""
