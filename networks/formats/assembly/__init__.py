"""Step 4: roads, zones, classes and trips as one network, with the ledger of its trips."""
