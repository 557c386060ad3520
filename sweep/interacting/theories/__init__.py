"""The known topological orders, as data: their anyons, their shift, and their parent."""
