"""What a run is: its name, its row of the sample sheet, its role in the sequence and its preparation."""
