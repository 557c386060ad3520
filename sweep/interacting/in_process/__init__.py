"""One problem on one cluster, solved in this process and with no store."""
