"""The twist path, the engines that measure overlaps along it, and the infinite system."""
