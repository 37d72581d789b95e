"""The day plan beneath the season plan: fields, clock times and the way between them."""
