"""The path of a Dehn twist, its kinds, and the record of what is measured along it."""
